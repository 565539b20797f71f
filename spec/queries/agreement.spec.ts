import fc from 'fast-check';
import { action, onRequest, Stategate, unchecked } from 'stategate';
import { graphOf, idle } from '../support/graphs';
import { SEEDED } from '../support/helpers';
import { describeDurableStores, describeEachStore } from '../support/stores';
import { anyFilter, broadFilter, countsOf, KEYS, type Known, matching, order, value } from './plain-filter';

const set = action({ input: unchecked<object>(), writes: KEYS }, (state: any, values) =>
  state.update(values),
);
const graphWith = (settings: object): any =>
  graphOf(
    { set, again: set, end: idle, busy: idle },
    [
      [['set', 'again'], 'set', onRequest()],
      [['set', 'again'], 'again', onRequest()],
      [['set', 'again'], 'end', onRequest()],
      ['again', 'busy', onRequest()],
      ['busy', 'end'],
    ],
    { a: null, b: 0 },
  ).toGraph('g', settings);
const First = graphWith({ index: KEYS.slice(0, 2) });
const swap = (state: any) => state.update({ a: state.get('b'), b: state.get('a') });
const Second = graphWith({ index: KEYS, version: 2, migrations: { 2: swap } });

const values = fc.dictionary(fc.constantFrom(...KEYS), value, { minKeys: 1, noNullPrototype: true });
const move = fc.oneof(
  fc.record({ action: fc.constantFrom('set', 'again'), input: values }),
  fc.record({ action: fc.constantFrom('set', 'again'), input: values }),
  fc.constantFrom('undo', 'redo', { action: 'end' }, { action: 'busy' }),
);
const life = fc.record({
  tenant: fc.constantFrom('', 't'),
  state: values,
  before: fc.array(move, { maxLength: 5 }),
  after: fc.array(move, { maxLength: 2 }),
});

/** Lives under one version, and goes on under the next. Gives the applications as resuming shows them. */
async function populate(old: Stategate, gate: Stategate, count: number): Promise<Known[]> {
  const known: Known[] = [];
  const lives = fc.sample(life, { seed: SEEDED.seed, numRuns: count });
  const play = async (app: any, moves: any[]) => {
    for (const each of moves)
      if (typeof each === 'string') await app[each]();
      else if (app.available().includes(each.action)) await app.step(each);
  };
  for (const [index, { tenant, state, before, after }] of lives.entries()) {
    await play(await old.start(First, { id: `a${index}`, tenant, state }), before);
    await play(await gate.resume(Second, `a${index}`, { tenant }), after);
  }
  expect(await gate.reindex(Second)).toBeGreaterThan(0);
  expect(await gate.reindex(Second)).toBe(0);
  for (const [index, { tenant }] of lives.entries()) {
    const { id, state, status }: any = await gate.resume(Second, `a${index}`, { tenant });
    const held = Object.fromEntries(KEYS.map((key) => [key, state.get(key, null)]));
    const record = (await gate.find(id, { tenant }))!;
    expect(record.indexed).toEqual(held);
    known.push({ id, tenant, status, action: record.action, values: held });
  }
  return known;
}

async function assertAgreement(
  gate: Stategate,
  known: Known[],
  filter: fc.Arbitrary<any>,
  numRuns: number,
  limit: fc.Arbitrary<number>,
) {
  let nonEmpty = 0;
  const by = fc.constantFrom('status', 'action', ...KEYS);
  const agrees = fc.asyncProperty(filter, order, limit, by, async (asked, ordering, size, grouping) => {
    const query: any = { graph: Second, ...asked };
    const expected = matching(known, { ...asked, ...ordering });
    const ids: string[] = [];
    let cursor: string | null | undefined;
    for (let pages = 0; pages < 4 && cursor !== null; pages++) {
      const page = await gate.list({ ...query, ...ordering, limit: size, cursor });
      ids.push(...page.items.map(({ id }) => id));
      cursor = page.cursor;
    }
    expect([ids, cursor !== null]).toEqual([
      expected.slice(0, 4 * size).map(({ id }) => id),
      expected.length > 4 * size,
    ]);
    expect([await gate.count(query), await gate.countBy(grouping, query)]).toEqual([
      expected.length,
      countsOf(expected, grouping),
    ]);
    if (expected.length > 0) nonEmpty++;
  });
  await fc.assert(agrees, { ...SEEDED, numRuns, endOnFailure: true });
  expect(nonEmpty).toBeGreaterThan(numRuns / 3);
}

describeEachStore('queries', (open) => {
  it('agree with a plain filter, through undo and migration', async () => {
    const [old, gate] = [0, 1].map(() => new Stategate({ store: open() })) as [Stategate, Stategate];
    await assertAgreement(
      gate,
      await populate(old, gate, 80),
      anyFilter,
      300,
      fc.integer({ min: 1, max: 12 }),
    );
  });
});

describeDurableStores('queries', (open) => {
  it('agree with it too among so many that they walk an index', async () => {
    const [old, gate] = [0, 1].map(() => new Stategate({ store: open() })) as [Stategate, Stategate];
    const originals = await populate(old, gate, 30);
    const copies = 800;
    const columns = 'tenant, graph, nonce, status, action, resting_action, indexed, created_at, updated_at';
    await open.sql(`
      INSERT INTO stategate_applications (serial, id, ${columns})
        WITH RECURSIVE copy (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copy WHERE n < ${copies})
        SELECT serial + n * 100, id || '.' || n, ${columns} FROM copy, stategate_applications;
      INSERT INTO stategate_indexed
        WITH RECURSIVE copy (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM copy WHERE n < ${copies})
        SELECT application + n * 100, key, graph, term FROM copy, stategate_indexed`);
    const known = Array.from({ length: copies + 1 }, (_, n) =>
      originals.map((each) => ({ ...each, id: n === 0 ? each.id : `${each.id}.${n}` })),
    ).flat();
    await assertAgreement(gate, known, broadFilter, 36, fc.constantFrom(3, 300));
  });
});
