import { describeDurableStores } from '../support/stores';
import { accountAfter, openAccount } from './account';
import { Worker } from './worker';

const STEPS_EACH = 15;
const upTo = (last: number) => Array.from({ length: last }, (_, index) => index + 1);
const sorted = (numbers: number[]) => [...numbers].sort((a, b) => a - b);

let workers: Worker[];
beforeAll(() => {
  workers = upTo(8).map(() => new Worker());
  return Promise.all(workers.map(({ ready }) => ready));
});
afterAll(() => Promise.all(workers.map((worker) => worker.kill())));

/** Waits for every worker even if one fails, so that none is still busy in the next test. */
async function onEachWorker<T>(work: (worker: Worker, index: number) => Promise<T>): Promise<T[]> {
  const jobs = workers.map(work);
  await Promise.allSettled(jobs);
  return Promise.all(jobs);
}

describeDurableStores('eight processes', (open) => {
  it.each(['graph', 'timeline'] as const)(
    'racing on one %s commit each step, and run its effect, once',
    async (kind) => {
      await openAccount(open(), kind);
      const amounts = upTo(8 * STEPS_EACH);
      const results = await onEachWorker((worker, index) =>
        worker.run('race', {
          address: open.address(),
          kind,
          amounts: amounts.filter((n) => n % 8 === index),
        }),
      );

      const { total, deposits } = (await openAccount(open(), kind)).read();
      expect({ total, deposits: sorted(deposits) }).toEqual(accountAfter(amounts));
      expect(sorted(results.flatMap(({ effects }) => effects))).toEqual(amounts);
      expect(await open().find({ tenant: '', id: kind })).toMatchObject({ sequence: amounts.length });
      expect(results.some(({ conflicts }) => conflicts > 0)).toBe(true);
    },
  );

  it('can all be the first to open a store', async () => {
    for (let round = 0; round < 4; round++) {
      open.startAfresh();
      const at = Date.now() + 30;
      await onEachWorker((worker, index) =>
        worker.run('openAt', { address: open.address(), at, amount: index + 1 }),
      );
      expect(sorted((await openAccount(open(), 'timeline')).read().deposits)).toEqual(upTo(8));
      expect(await open.sql('SELECT version FROM stategate_format')).toEqual([{ version: 2 }]);
    }
  });
});
