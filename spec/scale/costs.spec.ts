import { action, after, MemoryStore, Stategate } from 'stategate';
import { count, graphOf, idle } from '../support/graphs';
import { intercept } from '../support/intercept';
import { describeDurableStores, describeEachStore, useCleanup } from '../support/stores';
import { type Cost, LISTS, openCrowded } from './crowded-store';

const graphNamed = (name: string) => graphOf({ idle }).toGraph(name);

async function all<T>(items: AsyncIterable<T>): Promise<T[]> {
  const found: T[] = [];
  for await (const item of items) found.push(item);
  return found;
}

describeDurableStores('among 30,000 finished applications and 3,000 due', (open) => {
  const atEnd = useCleanup();

  it('polls and list pages read only what they give', async () => {
    const { gate, fill, sql, costOf, close } = await openCrowded(open.address());
    atEnd(close);
    await fill(30_000, 3000);
    if (open.kind === 'postgres') await sql('ANALYZE stategate_applications');
    function expectBounded(what: unknown, { rows, plans }: Cost, most: number, sorts = false) {
      const bad = plans.filter(
        (plan) => /^SCAN stategate|TEMP B-TREE/.test(plan) && !(sorts && /B-TREE/.test(plan)),
      );
      expect([what, Math.max(rows, most), bad]).toEqual([what, most, []]);
    }

    expectBounded('idle', await costOf(() => gate.scheduler({ graphs: [graphNamed('new')] }).tick()), 0);
    const backlog = await costOf(async () =>
      expect(await all(gate.due([graphNamed('due')]))).toHaveLength(3000),
    );
    expect(backlog.rows + backlog.plans.length).toBeGreaterThan(0);
    // SQLite sorts the two ranges of a later page, each of which has a limit.
    expectBounded('backlog', backlog, 3100, true);

    for (const query of LISTS) {
      const { cursor } = await gate.list(query);
      const cost = await costOf(() => gate.list({ ...query, cursor: cursor ?? undefined }));
      // The empty tenant has no indexes of its own, and here shares its rows with one other.
      const page = query.tenant === '' ? 202 : 101;
      expectBounded(query, cost, query.dueBy === undefined ? page : 1001 + page, query.dueBy === -1);
    }
  });
});

describeEachStore('what is due', (open) => {
  it.each([
    ['', {}],
    [' on a store without listDue', { listDue: undefined }],
  ])('comes oldest first, across graphs%s', async (_, hidden) => {
    let now = 0;
    const gate = new Stategate({ store: intercept(open(), hidden), clock: { now: () => now } });
    const graphs = ['a', 'b', 'c'].map((name) =>
      graphOf({ idle, count }, [['idle', 'count', after(10)]]).toGraph(name),
    );
    for (const [at, since] of [50, 30, 5, 20, 40, 1, 900].entries()) {
      now = since;
      await (await gate.start(graphs[at % 3]!)).run();
    }
    await gate.start(graphs[1]!);
    now = 100;
    expect((await all(gate.due(graphs.slice(0, 2)))).map(({ wakeAt }) => wakeAt)).toEqual([
      0, 30, 40, 50, 60,
    ]);
    expect(await gate.scheduler({ graphs }).tick()).toBe(7);
  });
});

describe('a scheduler sees only one shard through', () => {
  const narrow = (store, query) => MemoryStore.prototype.list.call(store, { ...query, tenant: 'mine' });
  class ShardStore extends MemoryStore {
    override list(query) {
      return narrow(this, query);
    }
  }
  class ShardGate extends Stategate {
    override async *due(graphs) {
      for await (const due of super.due(graphs)) if (due.tenant === 'mine') yield due;
    }
  }
  const get = (store, name) => (name === 'list' ? (query) => narrow(store, query) : store[name]);

  it.each([
    ['a subclass of a store that overrides `list` alone', () => new Stategate({ store: new ShardStore() })],
    ['a proxy that does the same', () => new Stategate({ store: new Proxy(new MemoryStore(), { get }) })],
    ['a subclass of the gate that overrides `due`', () => new ShardGate()],
  ])('%s', async (_, make) => {
    const [gate, graph] = [make(), graphNamed('g')];
    for (const tenant of ['mine', 'theirs']) await gate.start(graph, { tenant });
    expect(await gate.scheduler({ graphs: [graph] }).tick()).toBe(1);
  });
});

describeDurableStores('large steps', (open) => {
  const put = action({ name: 'put', input: Number, writes: ['text'] }, (state, n) =>
    state.update({ text: String(n % 10).repeat(20_000) }),
  );
  const definition = { state: { text: '' }, actions: [put], historyLimit: 0 };

  it.each(['one instance', 'a new instance for each', 'two instances in turn'])(
    'by %s leave little for loading to read',
    async (who) => {
      let bytes = 0;
      const readEntries = async (real) => {
        const entries = await real();
        for (const { body } of entries) bytes += body.length;
        return entries;
      };
      const gate = new Stategate({ store: intercept(open(), { readEntries }) });
      const reopen = () => gate.openTimeline<any>('t', definition);
      const kept = [await reopen(), await reopen()];
      let most = 0;
      for (let n = 0; n < 30; n++) {
        bytes = 0;
        const fresh = await reopen();
        most = Math.max(most, bytes);
        await (who === 'one instance' ? kept[0]! : who.startsWith('two') ? kept[n % 2]! : fresh).apply(
          put,
          n,
        );
      }
      expect(most).toBeLessThan(8 * 20_000);
      expect((await reopen()).state.get('text')).toBe('9'.repeat(20_000));
    },
  );
});
