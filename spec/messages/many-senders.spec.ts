import { Stategate } from 'stategate';
import { Worker } from '../durability/worker';
import { settle } from '../support/families';
import { describeDurableStores } from '../support/stores';
import { Tally } from './tally';

const [PROCESSES, SENDERS, SENDS_EACH] = [4, 100, 5];
const below = (count: number) => Array.from({ length: count }, (_, index) => index);

let workers: Worker[];
beforeAll(() => {
  workers = below(PROCESSES).map(() => new Worker());
  return Promise.all(workers.map(({ ready }) => ready));
});
afterAll(() => Promise.all(workers.map((worker) => worker.kill())));

describeDurableStores('100 senders in four processes', (open) => {
  it('meet no conflict and lose no message at one application, which each process also advances', async () => {
    const senders = below(SENDERS).map((sender) => below(SENDS_EACH).map((n) => sender * SENDS_EACH + n));
    const results = await Promise.all(
      workers.map((worker, index) =>
        worker.run('sendAll', {
          address: open.address(),
          id: 'a',
          senders: senders.filter((_, sender) => sender % PROCESSES === index),
        }),
      ),
    );
    expect(results.flatMap(({ outcomes }) => outcomes)).toEqual(senders.flat().map(() => 'queued'));
    expect(results.flatMap(({ logged }) => logged)).toEqual([]);
    expect(results.some(({ stepsMeanwhile }) => stepsMeanwhile > 0)).toBe(true);

    const gate = new Stategate({ store: open() });
    await settle(gate, Tally);
    const taken: number[] = ((await gate.resume(Tally, 'a')).state as any).get('numbers');
    expect(taken).toHaveLength(SENDERS * SENDS_EACH);
    // Each sender's messages are there once, and in its own order.
    expect(senders.map((numbers) => taken.filter((n) => numbers.includes(n)))).toEqual(senders);
    expect((await gate.messages('a')).items).toEqual([]);
  });
});
