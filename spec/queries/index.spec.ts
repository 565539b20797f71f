import { action, after, anywhere, MemoryStore, onRequest, Stategate, unchecked } from 'stategate';
import { add, graphOf, idle } from '../support/graphs';
import { failure } from '../support/helpers';
import { intercept } from '../support/intercept';
import { describeEachStore } from '../support/stores';
import { DAY, worldOf } from '../support/world';

const put = action({ input: unchecked<object>(), writes: ['n', 'note', 'status'] }, (state: any, values) =>
  state.update(values),
);
const graphWith = (index?: string[]): any =>
  graphOf({ put }, [['put', 'put', onRequest()]], { n: 0, note: '' }).toGraph('g', { index });
const Indexed = graphWith(['n']);
const ids = async (gate: Stategate, query: any) =>
  (await gate.list({ graph: 'g', ...query })).items.map(({ id }) => id);

describeEachStore('an index', (open) => {
  it('is written with a step only when a value changes', async () => {
    const written: unknown[] = [];
    const append = (real, _, { progress }) => (written.push(progress.indexed), real());
    const app: any = await new Stategate({ store: intercept(open(), { append }) }).start(Indexed);
    for (const input of [{ note: 'x' }, { n: new Date(1) }, { n: new Date(1), note: 'y' }, { n: 2 }])
      await app.run({ action: 'put', input });
    await app.undo();
    expect(written).toEqual([undefined, { n: new Date(1) }, undefined, { n: 2 }, { n: new Date(1) }]);
  });

  it('follows a step of an instance that another has overtaken, a fork and a delete', async () => {
    const gate = new Stategate({ store: open() });
    const [first, second]: any[] = [await gate.start(Indexed, { id: 'a' }), await gate.resume(Indexed, 'a')];
    await second.run({ action: 'put', input: { n: 1 } });
    await first.run({ action: 'put', input: { n: 0 } });
    await gate.fork(Indexed, 'a', { id: 'b', at: 1 });
    expect([await ids(gate, { where: { n: 0 } }), await ids(gate, { where: { n: 1 } })]).toEqual([
      ['a'],
      ['b'],
    ]);
    await gate.delete('b');
    expect(await gate.countBy('n', { graph: 'g' })).toEqual([{ value: 0, count: 1 }]);
  });

  it('leaves out what was stored before it, until a step or reindex, and goes with its declaration', async () => {
    const [before, gate, later] = [0, 1, 2].map(() => new Stategate({ store: open() })) as [
      Stategate,
      Stategate,
      Stategate,
    ];
    const Plain = graphWith();
    for (const id of ['a', 'b'])
      await before.start(Plain, { id, state: { n: id === 'a' ? 1 : ['no value'] } });
    const record = await gate.find('a');
    await ((await gate.resume(Indexed, 'b')) as any).run({ input: { note: 'x' } });
    expect([
      await ids(gate, { orderBy: 'n' }),
      await gate.reindex(Indexed),
      await ids(gate, { orderBy: 'n' }),
    ]).toEqual([['b'], 1, ['b', 'a']]);
    expect(await gate.find('a')).toEqual({ ...record, indexed: { n: 1 } });
    await later.reindex(Plain);
    expect([await gate.find('a'), await ids(gate, { orderBy: 'n' })]).toEqual([record, []]);
  });

  it('is not overwritten by a reindex that a step has overtaken', async () => {
    await new Stategate({ store: open() }).start(graphWith(), { id: 'a' });
    const app: any = await new Stategate({ store: open() }).resume(Indexed, 'a');
    const setIndexed = async (real) => (await app.run({ input: { n: 5 } }), real());
    const gate = new Stategate({ store: intercept(open(), { setIndexed }) });
    expect([await gate.reindex(Indexed), (await gate.find('a'))!.indexed]).toEqual([0, { n: 5 }]);
  });

  it('follows a step of an instance that was loaded before a reindex', async () => {
    const gate = new Stategate({ store: open() });
    const older: any = await new Stategate({ store: open() }).start(graphWith(), { id: 'a' });
    await gate.reindex(Indexed);
    await older.run({ input: { n: 5 } });
    const app: any = await gate.resume(Indexed, 'a');
    await gate.reindex(Indexed);
    await app.run({ action: 'put', input: { n: 0 } });
    expect((await gate.find('a'))!.indexed).toEqual({ n: 0 });
  });

  it('refuses a step or a first state with a value that cannot be indexed', async () => {
    const gate = new Stategate({ store: open() });
    const refusal = { name: 'StateError', message: expect.stringContaining('under the indexed key "n"') };
    expect(await failure(gate.start(Indexed, { state: { n: {} } }))).toMatchObject(refusal);
    expect(await failure(gate.start(Indexed, { id: 'a', run: { input: { n: [1] } } as any }))).toMatchObject(
      refusal,
    );
    expect((await gate.find('a'))!.indexed).toEqual({ n: 0 });
  });

  it('holds strings of any length, and a key that is named like a field', async () => {
    const [gate, graph] = [new Stategate({ store: open() }), graphWith(['note', 'status'])];
    const long = (end: string) =>
      Array.from({ length: 9000 }, (_, at) => String.fromCharCode(0x4e00 + ((at * 7919) % 20000))).join('') +
      end;
    for (const id of ['a', 'b']) await gate.start(graph, { id, state: { note: long(id), status: 'new' } });
    expect([
      await ids(gate, { where: { note: long('a') } }),
      await gate.countBy('note', { graph, idContains: 'b' }),
    ]).toEqual([['a'], [{ value: long('b'), count: 1 }]]);
    expect(await gate.countBy([{ indexed: 'status' }, 'status'], { graph })).toEqual([
      { value: ['new', 'waiting'], count: 2 },
    ]);
  });

  it('pages without a gap or a repeat while applications are added and removed', async () => {
    const gate = new Stategate({ store: open() });
    for (const id of 'abcd') await gate.start(Indexed, { id, state: { n: id === 'd' ? 2 : 1 } });
    const { cursor } = await gate.list({ graph: Indexed, orderBy: 'n', limit: 2 });
    await gate.delete('b');
    await gate.start(Indexed, { id: 'early', state: { n: 0 } });
    await gate.start(Indexed, { id: 'late', state: { n: 1 } });
    expect(await ids(gate, { orderBy: 'n', cursor })).toEqual(['c', 'late', 'd']);
  });
});

describeEachStore('counts', (open) => {
  it('go by conclusion, and by failures that differ only in their ids', async () => {
    const errors = ['Order o-17 timed out after 30 s', 'Order 9f2c timed out after 5 s', 'Declined'].map(
      (text) => new RangeError(text),
    );
    const pay = action({}, (state: any) =>
      errors[state.get('n')] ? Promise.reject(errors[state.get('n')]) : state,
    );
    const w = worldOf(
      open,
      graphOf({ idle, pay, add }, [
        ['idle', 'pay'],
        [anywhere, 'add', onRequest()],
      ]).toGraph('g'),
    );
    for (const n of [0, 1, 2, 3, 4])
      await w.gate.start(w.graph, { id: n === 0 ? 'a' : `a${n}`, state: { n } });
    await w.gate.cancel('a4');
    await w.settle();
    // Neither a caller's mistake nor an entry of upkeep changes why it has failed.
    await failure((await w.load()).run({ action: 'add', input: 'x', idempotencyKey: 'k' }));
    const timedOut = { action: 'pay', error: 'RangeError: Order # timed out after # s' };
    expect(await w.gate.countBy('failure', { graph: 'g', status: 'failed' })).toEqual([
      { value: timedOut, count: 2 },
      { value: { action: 'pay', error: 'RangeError: Declined' }, count: 1 },
    ]);
    expect([
      await ids(w.gate, { failure: timedOut }),
      await ids(w.gate, { conclusion: 'cancelled' }),
      await ids(w.gate, { conclusion: 'completed' }),
    ]).toEqual([['a1', 'a'], ['a4'], ['a3']]);
    expect(await w.gate.countBy(['graph', 'conclusion'])).toEqual([
      { value: ['g', null], count: 3 },
      { value: ['g', 'cancelled'], count: 1 },
      { value: ['g', 'completed'], count: 1 },
    ]);
    await (await w.load()).run({ action: 'add', input: 1 });
    expect([(await w.gate.find('a'))!.failure, await w.gate.count({ failure: timedOut })]).toEqual([
      undefined,
      1,
    ]);
  });

  it('give the backlog of each graph, with timers and messages', async () => {
    const w = worldOf(
      open,
      graphOf({ idle, add, late: idle }, [
        ['idle', 'add'],
        ['idle', 'late', after(DAY)],
      ]).toGraph('g'),
    );
    w.clock.time = 1000;
    for (const id of ['a', 'b']) await w.start({}, id);
    expect(await w.gate.backlog()).toEqual([]);
    await w.send('add', 1);
    expect(await w.gate.backlog()).toEqual([{ graph: 'g', count: 1, since: 1000 }]);
    w.clock.time += 2 * DAY;
    const { updatedAt } = (await w.gate.find((await w.gate.start(graphOf({ idle }).toGraph('h'))).id))!;
    expect(await w.gate.backlog()).toEqual([
      { graph: 'g', count: 2, since: 1000 },
      { graph: 'h', count: 1, since: updatedAt },
    ]);
    expect(await w.gate.count({ dueBy: Number.MAX_VALUE })).toBe(3);
  });
});

describe('a query', () => {
  it.each<[object, string]>([
    [{ where: { m: 1 } }, 'does not have "m" in its `index`'],
    [{ orderBy: 'note' }, 'does not have "note"'],
    [{ graph: undefined, where: { n: 1 } }, 'needs `graph`'],
    [{ where: { n: undefined } }, 'not undefined'],
    [{ where: { n: {} } }, 'no operator'],
    [{ where: { n: { gte: undefined } } }, 'no operator'],
    [{ where: { n: { like: 'x' } } }, 'like'],
    [{ where: { n: [1] } }, 'takes a string'],
    [{ where: { n: NaN } }, 'not NaN'],
    [{ where: { n: { lt: null } } }, 'neither null'],
    [{ where: { n: { in: 1 } } }, 'takes an array'],
    [{ direction: 'up' }, "'asc' or 'desc'"],
    [{ conclusion: 'done' }, 'conclusion'],
    [{ orderBy: 'n', cursor: '1' }, 'cursor'],
    [{ orderBy: 'n', cursor: '1.AA' }, 'cursor'],
  ])('is refused with %j', async (query, message) => {
    const error = await failure(new Stategate().list({ graph: Indexed, ...query }));
    expect([error.name, error.message]).toEqual(['UsageError', expect.stringContaining(message)]);
  });

  it('is refused by a store that lacks it, or that narrows only `list`, where the graph still runs', async () => {
    class Sharded extends MemoryStore {
      override list(query: any) {
        return super.list({ ...query, tenant: 'mine' });
      }
    }
    for (const store of [intercept(new MemoryStore(), { listWhere: undefined }), new Sharded()]) {
      const gate = new Stategate({ store });
      await gate.start(Indexed, { id: 'a', tenant: 'mine', run: { input: { n: 1 } } as any });
      for (const asking of [gate.count(), ids(gate, { where: { n: 2 } })])
        expect((await failure(asking)).message).toContain('listWhere');
      expect(await ids(gate, {})).toEqual(['a']);
    }
  });

  it.each([['n'], [['']], [['results']]])('has no index of %j', (index: any) => {
    expect(() =>
      new Stategate().describe(graphOf({ idle }, [], { results: [] }).toGraph('g', { index })),
    ).toThrow(/index/);
  });
});
