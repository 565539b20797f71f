// The optional `listWhere`, with `countWhere`, `setIndexed` and `readBacklog`, and the optional `requeueMessage`.
import assert from 'node:assert/strict';
import type { Comparison, Grouping, IndexedValue, StateStore, StoreFilter, StoreQuery } from '../../index';
import { assertSame } from './assertions';
import type { Rules } from './conformance-case';
import { create, createHeld, KEY, MINE, step } from './fixtures';
import { message, read, send, sendAll } from './message-fixtures';

/** In the order that `orderBy` gives. */
const VALUES: readonly IndexedValue[] = [
  ...[null, false, true, -Infinity, -2, 0.5, 2, 10, new Date(-1), new Date(2)],
  ...['', '10', '2', 'B', 'a', 'a\0', "a'--", 'ä', '\ud800', '😀', '\uffff'],
];
const FAILURE = { action: 'pay', error: 'Error: down' };

/** One application for each value, whose id is its place in {@link VALUES}. The highest is the oldest. */
async function createAll(store: StateStore): Promise<void> {
  for (const [at, value] of [...VALUES.entries()].reverse())
    await create(store, { id: String(at), indexed: { key: value, isEven: at % 2 === 0 } });
}

async function idsOf(store: StateStore, query: Partial<StoreQuery>): Promise<string[]> {
  const ids: string[] = [];
  for (let cursor: string | null | undefined; cursor !== null;) {
    const page = await store.listWhere!({ graph: 'graph', direction: 'asc', limit: 2, ...query, cursor });
    ids.push(...page.items.map(({ id }) => id));
    cursor = page.cursor;
  }
  return ids;
}

async function countsOf(store: StateStore, filter: StoreFilter, ...by: Grouping[]): Promise<unknown[]> {
  const counts = await store.countWhere!(filter, by);
  return counts.toSorted((a, b) => a.count - b.count).map(({ value, count }) => [...value, count]);
}

/** The optional `listWhere`, and the methods that come with it. */
export const QUERY_RULES: Rules = {
  async 'indexed values come back whole, and are ordered by type and then as JavaScript orders them'(store) {
    await createAll(store);
    const ids = VALUES.map((_, at) => String(at));
    for (const [at, value] of VALUES.entries())
      assertSame((await store.find({ ...KEY, id: String(at) }))?.indexed, {
        key: value,
        isEven: at % 2 === 0,
      });
    assertSame(await idsOf(store, { orderBy: 'key' }), ids);
    assertSame(await idsOf(store, { orderBy: 'key', direction: 'desc' }), ids.toReversed());
  },

  async 'each operator compares, and those that order match only their own type'(store) {
    await createAll(store);
    const cases: [Comparison, string][] = [
      [{ eq: 2 }, '6'],
      [{ eq: null }, '0'],
      [{ in: ['2', new Date(2), true] }, '2 9 12'],
      [{ in: [] }, ''],
      [{ lt: 2 }, '3 4 5'],
      [{ gte: 2 }, '6 7'],
      [{ gt: 'B', lte: 'a' }, '14'],
      [{ ne: false, in: [null, false, true] }, '0 2'],
    ];
    for (const [key, ids] of cases)
      assert.equal((await idsOf(store, { where: { key }, orderBy: 'key' })).join(' '), ids);
    assertSame(await idsOf(store, { where: { key: { gte: 2 }, isEven: { eq: true } } }), ['6']);
  },

  async 'ties go by creation, and an application without the key or of another graph is left out'(store) {
    for (const id of ['c', 'a', 'b']) await create(store, { id, indexed: { key: 1 } });
    await create(store, { id: 'without' });
    await create(store, { id: 'other', graph: 'other', indexed: { key: 1 } });
    assertSame(await idsOf(store, { orderBy: 'key' }), ['c', 'a', 'b']);
    assertSame(await idsOf(store, { where: { key: { ne: 2 } }, direction: 'desc' }), ['b', 'a', 'c']);
    assertSame(await idsOf(store, {}), ['c', 'a', 'b', 'without']);
  },

  async 'an append replaces the indexed values if it has any, and otherwise keeps them'(store) {
    const progress = { status: 'ready', action: 'a', wakeAt: null } as const;
    await createHeld(store, [
      { progress: { ...progress, indexed: { key: 1, gone: 1 } } },
      { progress: { ...progress, indexed: { key: 2 } } },
      {},
    ]);
    assertSame((await store.find(KEY))?.indexed, { key: 2 });
    for (const [where, ids] of [
      [{ key: { eq: 1 } }, []],
      [{ gone: { eq: 1 } }, []],
      [{ key: { eq: 2 } }, [KEY.id]],
    ] as const)
      assertSame(await idsOf(store, { where }), ids);
  },

  async 'a failure is kept for as long as the status stays `failed`'(store) {
    const progress = { status: 'failed', action: 'a', wakeAt: null } as const;
    await createHeld(store, [{ progress: { ...progress, failure: FAILURE } }, { progress }]);
    assertSame(
      [(await store.find(KEY))?.failure, await idsOf(store, { failure: FAILURE })],
      [FAILURE, [KEY.id]],
    );
    assertSame(await idsOf(store, { failure: { ...FAILURE, action: null } }), []);
    await store.append(MINE, step(3));
    await store.append(MINE, step(4, { progress }));
    assertSame(await countsOf(store, {}, 'failure'), [[null, 1]]);
  },

  async 'counts go by any grouping, and by the action of running applications too'(store) {
    for (const id of ['a', 'b', 'c']) await create(store, { id, action: 'x', indexed: { key: 1 } });
    for (const id of ['d', 'e'])
      await create(store, { id, action: 'x', status: 'done', indexed: { key: '1' } });
    await create(store, { id: 'f', tenant: 'other', status: 'done', conclusion: 'cancelled' });
    assertSame(await countsOf(store, {}), [[6]]);
    assertSame(await countsOf(store, {}, 'action'), [
      [null, 1],
      ['x', 5],
    ]);
    assertSame(await countsOf(store, { tenant: '' }, 'graph', 'status'), [
      ['graph', 'done', 2],
      ['graph', 'ready', 3],
    ]);
    assertSame(await countsOf(store, {}, 'conclusion'), [
      ['cancelled', 1],
      ['completed', 2],
      [null, 3],
    ]);
    assertSame(await countsOf(store, { graph: 'graph' }, { indexed: 'key' }), [
      ['1', 2],
      [1, 3],
    ]);
    assertSame(
      [await idsOf(store, { action: 'x', conclusion: 'completed' }), await idsOf(store, { action: null })],
      [['d', 'e'], ['f']],
    );
  },

  async '`setIndexed` changes only an application that has not moved on, and nothing else of it'(store) {
    await createHeld(store, [{}]);
    const record = (await store.find(KEY))!;
    for (const stale of [{ sequence: 0 }, { nonce: 'other' }, { id: 'missing' }])
      assert.equal(await store.setIndexed!({ ...record, ...stale }, { key: 1 }), false);
    assert.equal(await store.setIndexed!(record, { key: 2 }), true);
    assertSame(
      [await store.find(KEY), await idsOf(store, { where: { key: { eq: 2 } } })],
      [{ ...record, indexed: { key: 2 } }, [KEY.id]],
    );
    await store.append(MINE, step(2));
  },

  async '`readBacklog` sums up what is due and not held'(store) {
    for (const wakeAt of [20, 10, 31]) await create(store, { id: String(wakeAt), wakeAt });
    await create(store, { id: 'now', graph: 'other', wakeAt: 0 });
    await createHeld(store, [{ progress: { status: 'waiting', action: 'a', wakeAt: 5 } }]);
    const since = (await store.find({ ...KEY, id: 'now' }))!.updatedAt;
    assertSame(
      (await store.readBacklog!(30)).toSorted((a, b) => a.since - b.since),
      [
        { graph: 'graph', count: 2, since: 10 },
        { graph: 'other', count: 1, since },
      ],
    );
  },
};

/** The optional `requeueMessage`. */
export const REQUEUE_RULES: Rules = {
  async 'makes a message that was set aside pending and due again, once'(store) {
    await createHeld(store);
    await create(store, { id: 'other' });
    const [serial] = (await sendAll(store, [message('a', 'key')])) as [number];
    assert.equal(await store.requeueMessage!(KEY, serial, '{}'), false);
    const inbox = {
      expects: undefined,
      updates: [{ serial, status: 'set_aside' }],
      sent: [],
      reopens: false,
    } as const;
    await store.append(MINE, step(1, { inbox, release: true }));
    const outcomes = [];
    for (const key of [{ ...KEY, id: 'other' }, KEY, KEY])
      outcomes.push(await store.requeueMessage!(key, serial, '{"again":1}'));
    assertSame(outcomes, [false, true, false]);
    assertSame(
      (await read(store)).map(({ status, body }) => [status, body]),
      [['pending', '{"again":1}']],
    );
    assert.equal((await store.listDue!({ graph: 'graph', dueBy: 0, limit: 9 })).items.length, 1);
    assert.equal(await send(store, message('a', 'key')), 'duplicate');
  },
};
