import { reject, RejectedError, Stategate } from 'stategate';
import { createHandler } from 'stategate/http';
import { flaky, payment, within } from '../support/families';
import { graphOf } from '../support/graphs';
import { clientOf, key } from './client';

it.each([1, 2])('keeps a rejected start whose child has paid, %i levels down', async (depth) => {
  const { pay, keys } = payment();
  const { fails } = flaky(new RejectedError(reject('sold_out', 'Nothing is left').error));
  let G = graphOf({ pay, fails }, [['pay', 'fails']]).toGraph('level0');
  for (let level = 1; level <= depth; level++) G = graphOf({ inner: within(G) }).toGraph(`level${level}`);
  const gate = new Stategate({ logger: { warn() {}, error() {} } });
  const client = clientOf(createHandler(gate, { authorize: () => ({ caller: 'ada' }), graphs: [G] }));
  for (let round = 0; round < 2; round++) await client.post(`/level${depth}`, { id: 'a' }, key('k'));
  expect([keys.length, (await gate.list()).items.length]).toEqual([1, depth + 1]);
});
