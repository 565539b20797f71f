import { action, after, anywhere, onCancel, onError, parallel, Stategate } from 'stategate';
import { fanOut, flaky, within } from '../support/families';
import { add, count, graphOf, idle } from '../support/graphs';
import { failure, pause } from '../support/helpers';
import { intercept } from '../support/intercept';
import { afterDeaths, beside, cutOff } from '../support/races';
import { describeEachStore } from '../support/stores';
import { worldOf } from '../support/world';

const build = (actions, transitions: any[] = [], name = 'g') =>
  graphOf(actions, transitions, { n: 0, results: [] }).toGraph(name);
const soon = () => Date.now() + 60_000;
const left = async (gate: Stategate) => (await gate.list({ limit: 1000 })).items.map(({ id }) => id).sort();

describeEachStore('gate.purge', (open) => {
  it('deletes the families of one graph and tenant that were done in time, over several batches', async () => {
    const { gate, graph } = worldOf(open, build({ add, all: fanOut(idle, 1) }, [['add', 'all']]));
    const done = (id: string, tenant = '') => gate.start(graph, { id, tenant, run: { input: 1 } as any });
    for (let made = 0; made < 105; made += 5)
      await Promise.all([0, 1, 2, 3, 4].map((n) => done(`old${made + n}`)));
    await Promise.all([
      done('other', 't'),
      gate.start(graph, { id: 'open' }),
      gate.start(build({ idle }, [], 'h'), { id: 'h', run: {} }),
    ]);
    await pause(3);
    await done('new');
    const options = { graph, tenant: '', doneBefore: new Date((await gate.find('new'))!.createdAt) };
    expect([await gate.purge({ ...options, dryRun: true }), await gate.purge(options)]).toEqual([105, 105]);
    expect((await left(gate)).map((id) => id.replace(/\/.*/, '/'))).toEqual([
      'h',
      'new',
      'new/',
      'open',
      'other',
      'other/',
    ]);
  });

  it('never takes a child from its parent', async () => {
    const Done = build({ idle }, [], 'inner');
    const w = worldOf(open, build({ both: parallel({ first: within(Done), second: add }) }));
    await w.start();
    for (const graph of ['g', 'inner', 'g/both/first'])
      expect(await w.gate.purge({ graph, doneBefore: soon() })).toBe(0);
    expect(await left(w.gate)).toHaveLength(4);
  });

  it('keeps a family while a child still runs or has a clean-up to retry, but not for one that only failed', async () => {
    const waits = build(
      { idle, count, refund: flaky().fails },
      [
        ['idle', 'count', after(1e9)],
        [anywhere, 'refund', onCancel()],
      ],
      'waits',
    );
    const fails = build({ fails: flaky().fails }, [], 'fails');
    const w = worldOf(
      open,
      build({ all: fanOut([waits, fails], 1, { concurrency: 2 }), idle }, [['all', 'idle', onError()]]),
    );
    await w.start();
    const purge = () => w.gate.purge({ graph: 'g', doneBefore: soon() });
    const child = (await w.gate.list({ graph: 'waits' })).items[0]!.id;
    expect([await w.standing(), await purge()]).toEqual(['completed', 0]);
    await w.gate.cancel(child);
    await w.settle();
    expect([(await w.gate.find(child))!.status, await purge()]).toEqual(['failed', 0]);
    await w.gate.delete(child);
    expect([await purge(), await left(w.gate)]).toEqual([1, []]);
  });

  it('keeps a family whose failed child has yet to hear of a cancel', async () => {
    const fails = build({ fails: flaky().fails }, [], 'fails');
    const w = worldOf(open, build({ all: fanOut(fails, 1), idle }, [['all', 'idle', onError()]]));
    await w.start();
    await w.gate.cancel((await w.gate.list({ graph: 'fails' })).items[0]!.id);
    const purge = () => w.gate.purge({ graph: 'g', doneBefore: soon() });
    expect([await purge(), await w.settle(), await purge()]).toEqual([0, undefined, 1]);
  });

  it('keeps an application whose undo was cut off, or given up on', async () => {
    let isDead = false;
    const book = action({ writes: ['n'], compensate: () => void (isDead = true) }, (state: any) =>
      state.increment({ n: 1 }),
    );
    const w = worldOf(open, build({ book }));
    await w.start();
    await failure(
      (
        await beside(
          w,
          cutOff(() => isDead),
        ).resume(w.graph, 'a')
      ).undo(),
    );
    const purge = (dryRun: boolean) => w.gate.purge({ graph: 'g', doneBefore: soon(), dryRun });
    expect([(await w.gate.find('a'))!.status, await purge(true)]).toEqual(['done', 0]);
    await beside(w, afterDeaths('a'))
      .scheduler({ graphs: [w.graph] })
      .tick();
    expect([(await w.gate.find('a'))!.wakeAt, await purge(false)]).toEqual([null, 0]);
  });

  it('keeps an application that an undo has reopened since it was listed, or that is held', async () => {
    const [owner, graph] = [new Stategate({ store: open() }), build({ add })];
    const app = await owner.start(graph, { id: 'a', run: { input: 1 } as any });
    await owner.start(graph, { id: 'b', run: { input: 1 } as any });
    await open().acquire({ tenant: '', id: 'b', owner: 'someone' });
    const list = async (real, { parent }) => real().finally(() => parent ?? app.undo());
    expect(
      await new Stategate({ store: intercept(open(), { list }) }).purge({ graph: 'g', doneBefore: soon() }),
    ).toBe(0);
    expect([await left(owner), await app.redo()]).toEqual([['a', 'b'], 1]);
  });

  it('keeps a family that cannot be read, and goes on', async () => {
    const [owner, graph] = [new Stategate({ store: open() }), build({ idle })];
    for (const id of ['a', 'b']) await owner.start(graph, { id, run: {} });
    const readEntries = (real, { id }) => (id === 'b' ? [{ sequence: 1, callKey: null, body: '{' }] : real());
    const gate = new Stategate({ store: intercept(open(), { readEntries }) });
    expect([await gate.purge({ graph: 'g', doneBefore: soon() }), await left(owner)]).toEqual([1, ['b']]);
  });

  it.each([
    { graph: 'g' },
    { doneBefore: 0 },
    { graph: 'g', doneBefore: '2026' },
    { graph: 'g', doneBefore: 0, dryRun: 'yes' },
  ])('refuses %j', async (options: any) => {
    expect((await failure(new Stategate({ store: open() }).purge(options))).name).toBe('UsageError');
  });
});
