import { action, Stategate } from 'stategate';
import { childrenOf, within } from '../support/families';
import { graphOf, idle } from '../support/graphs';
import { deferred, failure, pause } from '../support/helpers';

const timelines = (count: number): any[] =>
  Array.from({ length: count }, () => new Stategate().timeline({ state: {} }));
const calling = (work: () => unknown) => action({}, async (state) => (await pause(), await work(), state));

it.each([2, 3])('ends a circle of %i calls by refusing one', async (count) => {
  const all = timelines(count);
  const calls = all.map((timeline, at) => timeline.apply(calling(() => all[(at + 1) % count].apply(idle))));
  const codes = (await Promise.allSettled(calls)).map((outcome: any) => outcome.reason?.code ?? 'ok');
  expect(codes.sort()).toEqual(['conflict', ...Array(count - 1).fill('ok')]);
});

it('lets a call wait as long as it takes where there is no circle', async () => {
  const [first, second] = timelines(2);
  await Promise.all([
    second.apply(calling(() => pause(700))),
    first.apply(calling(() => second.apply(idle))),
  ]);
  expect(second.sequence).toBe(2);
});

it('takes calls that are not awaited for no circle', async () => {
  const all = timelines(2);
  const later: Promise<unknown>[] = [];
  await Promise.all(
    all.map((timeline, at) =>
      timeline.apply(calling(() => (later.push(all[1 - at].apply(idle)), pause(700)))),
    ),
  );
  await Promise.all(later);
  expect(all.map(({ sequence }) => sequence)).toEqual([2, 2]);
});

it('ends a circle between a parent and a child that someone else runs', async () => {
  const [running, proceed] = [deferred(), deferred()];
  const ask = action(
    { input: Number },
    async (state) => (running.resolve(), await proceed.promise, await parent.refresh(), state),
  );
  const Child = graphOf({ ask }).toGraph('child');
  const gate = new Stategate();
  const parent: any = await gate.start(graphOf({ child: within(Child) }).toGraph('g'), { id: 'a' });
  await parent.run();
  const direct = (await gate.resume(Child, (await childrenOf(gate, 'a'))[0]!)).run({ input: 1 });
  await running.promise;
  const viaParent = parent.run({ input: 2 });
  proceed.resolve();
  expect([(await failure(viaParent)).code, (await direct).status]).toEqual(['conflict', 'done']);
});
