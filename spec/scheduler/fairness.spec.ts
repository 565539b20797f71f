import { action, after, expr, mapReduce, onError, onRequest, Stategate, subgraph } from 'stategate';
import { SqliteStore } from 'stategate/sqlite';
import { FakeClock } from 'stategate/testing';
import { until } from '../bullmq/until';
import { count, graphOf, idle } from '../support/graphs';
import { deferred, pause, recordingLogger } from '../support/helpers';
import { describeEachStore } from '../support/stores';

const HOUR = 3_600_000;
const timed = (fire: unknown = count) =>
  graphOf({ idle, fire }, [['idle', 'fire', after(1)]]).toGraph('timed');
const isDone = async (gate: Stategate, id: string) => (await gate.find(id))!.status === 'done';

/** An action whose first try fails, and whose second comes an hour later. */
function flaky(second: () => unknown = () => undefined) {
  const tries: string[] = [];
  const retry = { attempts: 2, delayMs: HOUR, maxDelayMs: HOUR };
  const call = action({ name: 'call', retry }, async (state, _, { attempt, idempotencyKey }) => {
    tries.push(idempotencyKey);
    if (attempt === 1) throw new Error('Down');
    return (await second(), state);
  });
  return { call, tries };
}

async function startMany(gate: Stategate, graph: any, times: number) {
  for (let started = 0; started < times; started++) await gate.start(graph);
}

describeEachStore('a scheduler', (open) => {
  const run = (gate: Stategate, options: any) => gate.scheduler({ intervalMs: 10, ...options }).start();

  it.each<[string, (call: any) => unknown, number]>([
    ['its own action', (call) => call, 1],
    ['a subgraph', (call) => subgraph(graphOf({ call }).toGraph('inner') as any), 1],
    [
      'all the children',
      (call) => mapReduce({ each: call, states: () => [{}, {}], reduce: (_, state) => state } as any),
      2,
    ],
  ])(
    'frees the slot of an application while %s waits for a next try, and stops without waiting',
    async (_, wrap, each) => {
      const { call, tries } = flaky();
      const [down, timer] = [graphOf({ work: wrap(call) }).toGraph('down'), timed()];
      const logger = recordingLogger();
      const gate = new Stategate({ store: open(), logger });
      await startMany(gate, down, 3);
      const scheduler = run(gate, { graphs: [down, timer], concurrency: 1 });
      await until(() => tries.length === 3 * each);
      await gate.start(timer, { id: 't' });
      await until(() => isDone(gate, 't'));

      await scheduler.stop();
      expect([logger.errors, logger.warnings]).toEqual([[], []]);
      scheduler.start();
      await until(() => tries.length === 6 * each);
      await scheduler.stop();
      expect(new Set(tries).size).toBe(3 * each);
    },
  );

  it('keeps to its concurrency when many tries fall due together', async () => {
    let [running, most] = [0, 0];
    const { call, tries } = flaky(async () => {
      most = Math.max(most, ++running);
      await pause(20);
      running--;
    });
    const [clock, down] = [new FakeClock(), graphOf({ call }).toGraph('down')];
    const gate = new Stategate({ store: open(), clock });
    await startMany(gate, down, 9);
    const tick = gate.scheduler({ graphs: [down], concurrency: 2 }).tick();
    await until(() => tries.length === 9);
    await clock.advance(HOUR);
    expect([await tick, most]).toEqual([9, 2]);
  });

  it.each(['another graph', 'its own graph'])(
    'fires a timer of %s before a backlog is through',
    async (whose) => {
      let [worked, workedAtFiring] = [0, 0];
      const work = action({}, async (state) => (await pause(10), worked++, state));
      const fire = action({}, (state) => ((workedAtFiring = worked), state));
      const own = graphOf({ work, fire }, [['work', 'fire', after(HOUR)]]).toGraph('backlog');
      const timer = whose === 'its own graph' ? own : timed(fire);
      const gate = new Stategate({ store: open() });
      await startMany(gate, own, 60);
      const past = new Stategate({ store: open(), clock: { now: () => Date.now() - HOUR } });
      await (await past.start(timer, { id: 't' })).step();
      const scheduler = run(gate, { graphs: [own, timer], concurrency: 1 });
      await until(() => isDone(gate, 't')).finally(() => scheduler.stop());
      expect(workedAtFiring).toBeLessThan(30);
    },
  );

  it.each([
    ['another graph', 'at once'],
    ['its own graph', 'at once'],
    ['its own graph', 'while the application waits for a slot'],
  ])('has a long run of slow steps give way to a timer of %s, set %s', async (whose, when) => {
    const slow = action({ writes: ['n'] }, async (state) => (await pause(20), state.increment({ n: 1 })));
    const endless = graphOf({ idle, slow, count }, [
      ['idle', 'slow', expr('n >= 0')],
      ['slow', 'slow'],
      ['idle', 'count', after(1)],
    ]).toGraph('endless');
    const timer = whose === 'its own graph' ? endless : timed();
    const gate = new Stategate({ store: open() });
    await gate.start(endless, { id: 'e' });
    const scheduler = run(gate, { graphs: [endless, timer], concurrency: 1 });
    await until(async () => (await gate.find('e'))!.sequence > 0);
    const late = await gate.start(timer, { id: 't', state: { n: -1 } });
    if (when !== 'at once') await pause(100);
    await late.step();
    await until(() => isDone(gate, 't'));
    const { sequence } = (await gate.find('e'))!;
    await until(async () => (await gate.find('e'))!.sequence > sequence).finally(() => scheduler.stop());
    expect(sequence).toBeLessThan(500);
  });

  it('aborts a step that outlasts the time that stop() allows, and leaves it due', async () => {
    const begun = deferred<AbortSignal>();
    const stuck = graphOf({
      hang: action({}, (_, __, { signal }) => (begun.resolve(signal), deferred<any>().promise)),
    }).toGraph('stuck');
    const logger = recordingLogger();
    const gate = new Stategate({ store: open(), logger });
    await gate.start(stuck, { id: 'a' });
    const scheduler = run(gate, { graphs: [stuck] });
    const signal = await begun.promise;
    await scheduler.stop({ timeoutMs: 10 });
    expect([signal.aborted, logger.errors, logger.warnings]).toEqual([
      true,
      [],
      [expect.stringContaining('aborted')],
    ]);
    expect((await gate.list({ dueBy: 0 })).items).toMatchObject([{ id: 'a', sequence: 0 }]);
  });
});

it('comes back to an older application while new ones keep a backlog up', async () => {
  let [worked, workedAtShipping] = [0, Infinity];
  const gate = new Stategate();
  const work = action({}, async (state, _, { applicationId }) => {
    if (applicationId === 'old') workedAtShipping = worked;
    else if (++worked < 3000) await gate.start(graph, { state: { n: 1 } });
    if (worked === 300) await old.step({ action: 'count' });
    return state;
  });
  const graph = graphOf({ idle, count, work }, [
    ['idle', 'work', expr('n > 0')],
    ['idle', 'count', onRequest()],
    ['count', 'work'],
  ]).toGraph('g');
  const old = await gate.start(graph, { id: 'old' });
  await old.run();
  for (let started = 0; started < 400; started++) await gate.start(graph, { state: { n: 1 } });
  const scheduler = gate.scheduler({ graphs: [graph], intervalMs: 1, concurrency: 1 }).start();
  await until(() => isDone(gate, 'old')).finally(() => scheduler.stop());
  expect(workedAtShipping).toBeLessThan(2000);
});

it('does not give way between an error and its route, which gets the very error', async () => {
  const [declined, seen] = [new RangeError('Declined'), deferred<unknown>()];
  const charge = action({}, () => pause(300).then(() => Promise.reject(declined)));
  const note = action({}, (state, _, { error }) => (seen.resolve(error), state));
  const graphs = [
    graphOf({ charge, note }, [['charge', 'note', onError()]]).toGraph('pay'),
    graphOf({ idle }).toGraph('other'),
  ];
  const gate = new Stategate();
  for (const graph of graphs) await gate.start(graph);
  await gate.scheduler({ graphs, concurrency: 1 }).tick();
  expect(await seen.promise).toBe(declined);
});

it('does all its work within one advance of a fake clock, however much real time that takes', async () => {
  const slow = action(
    {},
    (state) => (Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 12), state),
  );
  const [clock, graph] = [new FakeClock(), timed(slow)];
  const gate = new Stategate({ clock });
  await startMany(gate, graph, 5);
  const scheduler = gate.scheduler({ graphs: [graph], concurrency: 1 }).start();
  await clock.advance(1000);
  expect((await gate.list({ status: 'done' })).items).toHaveLength(5);
  await scheduler.stop();
});

describe('on SQLite, the event loop turns', () => {
  /** The most steps that ran between two turns of the loop, of 100 that each block it for 2 ms. */
  async function longestStreak(work: (gate: Stategate, block: unknown) => Promise<unknown>) {
    let [streak, longest] = [0, 0];
    const block = action({ name: 'block' }, (state) => {
      if (streak++ === 0) setImmediate(() => (streak = 0));
      longest = Math.max(longest, streak);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
      return state;
    });
    const store = new SqliteStore(':memory:');
    await work(new Stategate({ store }), block).finally(() => store.close());
    return longest;
  }

  it('while a scheduler works off a backlog', async () => {
    const longest = await longestStreak(async (gate, block) => {
      const graph = graphOf({ block }).toGraph('g');
      await startMany(gate, graph, 100);
      expect(await gate.scheduler({ graphs: [graph] }).tick()).toBe(100);
    });
    expect(longest).toBeLessThan(30);
  });

  it('while a parent runs its children', async () => {
    const longest = await longestStreak(async (gate, each) => {
      const all = mapReduce({
        each,
        states: () => Array(100).fill({}),
        reduce: (_, state) => state,
        concurrency: 4,
      } as any);
      expect((await (await gate.start(graphOf({ all }).toGraph('g'))).run()).status).toBe('done');
    });
    expect(longest).toBeLessThan(30);
  });
});
