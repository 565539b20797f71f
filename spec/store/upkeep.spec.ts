import { action, MemoryStore, onRequest, Stategate } from 'stategate';
import { add, countTo, graphOf } from '../support/graphs';
import { failure } from '../support/helpers';
import { describeEachStore } from '../support/stores';

const Counter = countTo(250).toGraph('counter');
const Adder = graphOf({ add }, [['add', 'add', onRequest()]]).toGraph('adder');

async function allPages(read: (cursor?: string) => Promise<any>): Promise<any[][]> {
  const pages = [await read()];
  while (pages.at(-1).cursor !== null) pages.push(await read(pages.at(-1).cursor));
  return pages.map(({ items }) => items);
}

describeEachStore('reading and upkeep', (open) => {
  let gate: Stategate;
  beforeEach(() => void (gate = new Stategate({ store: open() })));

  it('lists by graph, status and tenant, in pages', async () => {
    for (const id of ['a', 'b', 'c']) await gate.start(Adder, { id });
    await gate.start(Adder, { id: 'a', tenant: 't' });
    await (await gate.start(Counter, { id: 'd' })).run({ haltAfter: 'count' });
    const ids = async (query) =>
      (await allPages((cursor) => gate.list({ ...query, cursor }))).map((page) =>
        page.map(({ id }) => id).join(''),
      );
    expect(await ids({ limit: 2 })).toEqual(['da', 'cb', 'a']);
    expect(await ids({ graph: 'adder', tenant: '' })).toEqual(['cba']);
    expect(await ids({ status: 'halted' })).toEqual(['d']);
    expect(await gate.find('d')).toMatchObject({
      graph: 'counter',
      sequence: 1,
      action: 'count',
      wakeAt: null,
    });
    for (const query of [
      { status: 'wating' },
      { cursor: '1 OR 1' },
      { limit: 0 },
      { tenant: 'a\0' },
      { grahp: 'adder' },
    ]) {
      expect((await failure(gate.list(query as any))).code).toBe('invalid_argument');
    }
  });

  it('journals steps, failures and undos, and pages through them', async () => {
    const risky = action({ input: Number, writes: ['n'] }, (state, n) => {
      if (n < 0) throw Object.assign(new RangeError('negative'), { code: 'E_NEG' });
      return { result: n * 2, state: state.update({ n }) };
    });
    const app = await gate.start(graphOf({ risky }, [['risky', 'risky']]).toGraph('g'), { id: 'a' });
    await app.step({ input: 3, caller: 'ada' });
    await failure(app.step({ input: 'not recorded' }));
    await failure(app.step({ input: -1 }));
    await app.undo();
    expect(await allPages((cursor) => gate.history('a', { limit: 2, cursor }))).toMatchObject([
      [
        {
          sequence: 1,
          kind: 'step',
          action: 'risky',
          input: 3,
          result: 6,
          caller: 'ada',
          time: expect.any(Number),
          changes: [{ op: 'set', key: 'n', value: 3, previous: 0 }],
        },
        {
          sequence: 2,
          kind: 'failure',
          input: -1,
          changes: [],
          error: { name: 'RangeError', message: 'negative', code: 'E_NEG' },
        },
      ],
      [{ sequence: 3, kind: 'undo', of: 1 }],
    ]);
    expect((await gate.history('a', { from: 3 })).items).toHaveLength(1);
    expect((await failure(gate.history('a', { tenant: 'other' }))).code).toBe('application_not_found');
  });

  it('forks from any step, leaving the source alone', async () => {
    await (await gate.start(Counter, { id: 'a' })).run();
    const forks = await Promise.all(
      [0, 1, 150, 250, undefined].map((at) => gate.fork(Counter, 'a', { at, id: `at ${at}` })),
    );
    expect(forks.map((fork) => [fork.state.get('n'), fork.next])).toEqual([
      [0, 'count'],
      [1, 'count'],
      [150, 'count'],
      [250, 'done'],
      [250, null],
    ]);
    await forks[2]!.step();
    expect([(await gate.find('a'))!.sequence, (await gate.find('at 150'))!.forkedFrom]).toEqual([
      251,
      { id: 'a', sequence: 150 },
    ]);
    expect((await gate.list({ forkedFrom: 'a' })).items).toHaveLength(5);
    expect((await failure(gate.fork(Counter, 'a', { at: 252 }))).message).toMatch(
      /no step 252: its last is 251/,
    );
    expect((await failure(gate.fork(Adder, 'a'))).code).toBe('graph_mismatch');
  });

  it.each([0, 3, 120])('prunes to the last %p entries, and still loads, undoes and runs', async (keep) => {
    const stale = await gate.start(Counter, { id: 'a' });
    await (await gate.resume(Counter, 'a')).run({ maxSteps: 230 });
    expect([await gate.prune('a', { keep }), await gate.prune('a', { keep })]).toEqual([230 - keep, 0]);
    expect((await gate.history('a', { limit: 500 })).items).toHaveLength(keep);
    expect((await gate.stateAt('a', 230 - keep)).get('n')).toBe(230 - keep);
    expect((await failure(gate.stateAt('a', 229 - keep))).message).toMatch(/pruned/);
    const app = await gate.resume(Counter, 'a');
    expect([await app.undo(Infinity), app.state.get('n')]).toEqual([keep, 230 - keep]);
    expect((await stale.run()).result).toEqual({ n: 250 });
  });

  it('stops redo where the undone step was pruned', async () => {
    const app = await gate.start(Counter, { id: 'a' });
    await app.run({ maxSteps: 3 });
    await app.undo(2);
    await gate.prune('a', { keep: 3 });
    const again = await gate.resume(Counter, 'a');
    expect([again.state.get('n'), again.canUndo, again.canRedo]).toEqual([1, false, false]);
  });

  it('keeps idempotency keys moving across a prune', async () => {
    const keys: string[] = [];
    const G = graphOf(
      { note: action({}, (state, _, context) => (keys.push(context.idempotencyKey), state)) },
      [['note', 'note']],
    ).toGraph('g');
    await (await gate.start(G, { id: 'a' })).run({ maxSteps: 105 });
    await gate.prune('a', { keep: 10 });
    await (await gate.resume(G, 'a')).run({ maxSteps: 5 });
    expect(new Set(keys).size).toBe(110);
  });

  it('deletes', async () => {
    await (await gate.start(Counter, { id: 'a' })).step();
    expect([await gate.delete('a'), await gate.delete('a'), await gate.find('a')]).toEqual([
      true,
      false,
      undefined,
    ]);
    await gate.start(Counter, { id: 'a' });
    expect((await gate.history('a')).items).toEqual([]);
  });
});

it("keeps MemoryStore's journal to the last 1,000 steps", async () => {
  const gate = new Stategate({ store: new MemoryStore() });
  await (await gate.start(countTo(5000).toGraph('g'), { id: 'a' })).run({ maxSteps: 2550 });
  const { items, cursor } = await gate.history('a', { limit: 1000 });
  expect([items[0]!.sequence, items.length, cursor]).toEqual([1551, 1000, null]);
  expect((await gate.stateAt('a', 1551)).get('n')).toBe(1551);
});
