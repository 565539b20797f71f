import 'reflect-metadata';
import {
  action,
  ActionNotAvailableError,
  after,
  anywhere,
  DefinitionError,
  LoadError,
  onCancel,
  onError,
  parallel,
  Stategate,
  subgraph,
} from 'stategate';
import { fanOut, flaky, Question } from '../support/families';
import { add, graphOf, idle } from '../support/graphs';
import { deferred, failure, pause, recordingLogger, rejection } from '../support/helpers';
import { describeEachStore } from '../support/stores';
import { DAY, noted, worldOf } from '../support/world';

const build = (actions, transitions: any[] = [], name = 'g', settings = {}) =>
  graphOf(actions, transitions, { log: [], n: 0 }).toGraph(name, settings);
const setting = (key: string): any =>
  action({ input: Number, writes: [key] }, (state: any, value) => ({
    result: value,
    state: state.update({ [key]: value }),
  }));
const audit = subgraph<any, any>(Question, {
  writes: ['c'],
  update: ({ result }, state) => state.update({ c: result }),
});

describeEachStore('parallel', (open) => {
  const Grant = build({ grant: parallel({ a: setting('a'), b: setting('b'), audit, note: noted() }) });

  it('offers the branches that wait, and brings their writes in at the end', async () => {
    const w = worldOf(open, Grant);
    const app = await w.start();
    expect(app.available()).toEqual(['grant', 'grant/a', 'grant/b', 'grant/audit', 'grant/audit/answer']);
    await rejection(app.run({ action: 'grant/b', input: 'x' }));
    await app.run({ action: 'grant/b', input: 2, idempotencyKey: 'k' });
    await app.run({ action: 'grant/b', input: 2, idempotencyKey: 'k' });
    for (const name of ['grant/b', 'grant/nope'])
      expect(await failure(app.run({ action: name, input: 2 }))).toBeInstanceOf(ActionNotAvailableError);
    await app.run({ action: 'grant/audit/answer', input: 3 });
    expect([app.available(), app.state.getAll()]).toEqual([['grant', 'grant/a'], { log: [], n: 0 }]);
    const { result, state } = await app.run({ action: 'grant/a', input: 1 });
    expect([result, state.getAll()]).toEqual([
      { a: 1, b: 2 },
      { log: ['note'], n: 0, a: 1, b: 2, c: 3 },
    ]);
  });

  it('takes messages that came early, and sets aside a second for one branch', async () => {
    const w = worldOf(open, Grant);
    await w.send('grant/a', 1, { start: true });
    for (const name of ['grant/a', 'grant/audit/answer', 'grant/b']) await w.send(name, 2);
    await w.settle();
    expect((await w.load()).state.getAll()).toMatchObject({ a: 1, b: 2, c: 2 });
    expect(await w.left()).toEqual(['grant/a set_aside']);
  });

  it("with 'any', cancels a branch that is running and one that waits", async () => {
    const began = deferred();
    const slow = action({ writes: ['n'] }, async (state: any, _, { signal }) => {
      began.resolve();
      await new Promise((resolve) => signal.addEventListener('abort', resolve));
      return state.update({ n: 1 });
    });
    const quick = action(
      { writes: ['log'] },
      async (state: any) => (await began.promise, state.append({ log: 'quick' })),
    );
    const w = worldOf(open, build({ race: parallel({ slow, a: setting('a'), quick }, { until: 'any' }) }));
    const app = await w.start();
    expect([app.status, app.state.getAll()]).toEqual(['done', { log: ['quick'], n: 0 }]);
    expect(await w.children()).toEqual(['cancelled', 'cancelled', 'completed']);
    await w.settle();
  });

  it("with 'any', a branch's timer can win", async () => {
    const timeout = subgraph(build({ idle, over: idle }, [['idle', 'over', after(DAY)]], 'timeout'));
    const w = worldOf(open, build({ race: parallel({ a: setting('a'), timeout }, { until: 'any' }) }));
    await w.start();
    w.clock.time += DAY;
    await w.settle();
    expect([await w.standing(), await w.children()]).toEqual(['completed', ['cancelled', 'completed']]);
  });

  describe('while a branch is in a long step', () => {
    function endless(options = {}) {
      const began = deferred();
      const slow = action(options, async (state, _, { signal }) => {
        began.resolve();
        if ('retry' in options) throw new Error('down');
        await new Promise((resolve) => signal.addEventListener('abort', resolve));
        return state;
      });
      return { slow, began: began.promise };
    }

    it("another's timer wins the race", async () => {
      const { slow, began } = endless();
      const timeout = subgraph(build({ idle, over: idle }, [['idle', 'over', after(DAY)]], 'timeout'));
      const w = worldOf(open, build({ race: parallel({ slow, timeout }, { until: 'any' }) }));
      const running = w.start();
      await began;
      while ((await w.gate.list({ graph: 'timeout', status: 'waiting' })).items.length === 0) await pause(5);
      w.clock.time += DAY;
      expect([(await running).status, await w.children()]).toEqual(['done', ['cancelled', 'completed']]);
    });

    it.each([
      ['awaits', {}],
      ['waits for a retry', { retry: { attempts: 2, delayMs: 3_600_000 } }],
    ])('that %s, a message wins it, as a call of its own', async (_, options) => {
      const { slow, began } = endless(options);
      const G = build({ race: parallel({ slow, a: setting('a') }, { until: 'any' }) });
      const calls: unknown[] = [];
      const beforeCall = ({ method, graph, caller }) => void (caller && calls.push([method, graph, caller]));
      const gate = new Stategate({ store: open(), hooks: [{ beforeCall }], logger: recordingLogger() });
      await gate.start(G, { id: 'a' });
      const scheduler = gate.scheduler({ graphs: [G], intervalMs: 3_600_000, concurrency: 1 }).start();
      try {
        await began;
        await gate.send(G as any, 'a', { action: 'race/a', input: 7, caller: 'ada' } as any);
        await gate.waitFor('a');
      } finally {
        await scheduler.stop();
      }
      expect([(await gate.resume(G, 'a')).state.get('a'), (await gate.messages('a')).items]).toEqual([7, []]);
      expect(calls).toEqual([
        ['message', 'g', 'ada'],
        ['run', 'g/race/a', 'ada'],
      ]);
    });
  });

  it('cancels the others when a branch fails, and a retry starts them anew with new keys after a clean-up', async () => {
    const keys: string[] = [];
    const book = action({}, (state, _, { idempotencyKey }) => (keys.push(idempotencyKey), state));
    const Hotel = build(
      { book, add, release: idle },
      [
        ['book', 'add'],
        [anywhere, 'release', onCancel()],
      ],
      'hotel',
    );
    const { fails, outage } = flaky(new Error('down'), { input: Number });
    const w = worldOf(open, build({ trip: parallel({ hotel: subgraph(Hotel), fails, note: noted() }) }));
    const app = await w.start();
    await failure(app.run({ action: 'trip/fails', input: 1 }));
    await w.settle();
    expect([await w.standing(), await w.children()]).toEqual([
      'failed',
      ['cancelled', 'failed', 'completed'],
    ]);
    outage.error = undefined;
    await app.run({ action: 'trip/fails', input: 1 });
    await app.run({ action: 'trip/hotel/add', input: 1 });
    expect([app.status, await w.log(), new Set(keys).size]).toEqual(['done', ['note'], 2]);
  });

  it('cancels every unfinished branch on an error route', async () => {
    const w = worldOf(
      open,
      build({ both: parallel({ a: setting('a'), fails: flaky().fails }), mend: noted() }, [
        ['both', 'mend', onError()],
      ]),
    );
    await w.start();
    await w.settle();
    expect([await w.log(), await w.children()]).toEqual([['mend'], ['cancelled', 'cancelled']]);
  });

  it.each([
    [true, 'cancelled'],
    [false, 'waiting'],
  ])('mapReduce with cancelOnFailure: %s leaves a sibling %s', async (cancelOnFailure, left) => {
    const Item = build(
      { idle, add, fails: flaky().fails },
      [
        ['idle', 'add', (state) => state.get('n') === 0],
        ['idle', 'fails'],
      ],
      'item',
    );
    const w = worldOf(open, build({ all: fanOut(Item, 2, { cancelOnFailure, concurrency: 2 }) }));
    await failure(w.start());
    await w.settle();
    expect(await w.children()).toEqual([left, 'failed']);
  });

  it('carries on under a new version, and refuses other branches', async () => {
    const both = parallel({ a: setting('a'), audit, note: noted() });
    await worldOf(open, build({ both })).start();
    const Other = build({ both: parallel({ b: setting('b'), audit, note: noted() }) });
    expect(await failure(worldOf(open, Other).load())).toBeInstanceOf(LoadError);
    const migrations = {
      2: (state) => state.update({ log: state.get('log').map((line) => line.toUpperCase()) }),
    };
    const w = worldOf(
      open,
      build({ renamed: both }, [], 'g', { version: 2, migrations, renamed: { both: 'renamed' } }),
    );
    await w.send('renamed/a', 1);
    await w.send('renamed/audit/answer', 2);
    await w.settle();
    expect((await w.load()).state.getAll()).toEqual({ log: ['NOTE'], n: 0, a: 1, c: 2 });
  });

  it('is forked with its branches', async () => {
    const w = worldOf(open, Grant);
    await (await w.start()).run({ action: 'grant/a', input: 1 });
    const fork: any = await w.gate.fork(Grant, 'a');
    await fork.run({ action: 'grant/b', input: 2 });
    await fork.run({ action: 'grant/audit', input: 3 });
    expect([fork.state.getAll(), await w.standing()]).toEqual([
      { log: ['note'], n: 0, a: 1, b: 2, c: 3 },
      'waiting',
    ]);
  });
});

describe('declaring parallel', () => {
  it.each([
    [{ a: add, b: add }, /"a" and "b" both write "n"/],
    [{ 'a/b': idle }, /slash/],
    [{ a: Question }, /Wrap it in subgraph/],
    [{ a: () => 1 }, /not an action/],
    [{}, /at least one/],
  ])('refuses mistake %#', async (branches, message) => {
    const error = await failure(() => new Stategate().describe(build({ all: parallel(branches as any) })));
    expect(error).toBeInstanceOf(DefinitionError);
    expect(error.message).toMatch(message);
  });

  it('works in memory', async () => {
    const app = graphOf({ race: parallel({ a: setting('a'), b: setting('b') }, { until: 'any' }) }).build();
    await app.run();
    expect((await app.run({ action: 'race/b', input: 2 })).result).toEqual({ b: 2 });
  });
});
