import assert from 'node:assert/strict';
import type { DueQuery, StateStore } from '../../index';
import { assertSame } from './assertions';
import type { Rules } from './conformance-case';
import { create, MINE, step } from './fixtures';

/** The ids on all pages. */
export async function dueIds(store: StateStore, query: Partial<DueQuery> = {}): Promise<string[]> {
  const ids: string[] = [];
  const { limit = 100 } = query;
  for (let cursor: string | null | undefined; cursor !== null;) {
    const page = await store.listDue!({ graph: 'graph', dueBy: 100, limit, ...query, cursor });
    assert.ok(page.items.length <= limit && ids.length < 100, 'A page is too long, or the pages never end.');
    ids.push(...page.items.map(({ id }) => id));
    cursor = page.cursor;
  }
  return ids;
}

/** The optional `listDue`. */
export const DUE_RULES: Rules = {
  async 'gives the lowest `wakeAt` first, and among equals the oldest, on pages of any size'(store) {
    for (const [at, wakeAt] of [100, 0, 9, 0, 10, 9, 0].entries())
      await create(store, { id: `${wakeAt}/${at}`, wakeAt });
    const all = ['0/1', '0/3', '0/6', '9/2', '9/5', '10/4', '100/0'];
    for (const limit of [1, 2, 3, 7]) {
      assertSame(await dueIds(store, { limit }), all);
      assertSame(await dueIds(store, { limit, after: 0, dueBy: 99 }), all.slice(3, 6));
    }
  },

  async 'gives whole records of one graph, in any tenant, that are due and that nobody holds'(store) {
    await create(store, { wakeAt: 0 });
    await store.acquire(MINE);
    await create(store, { id: 'later', wakeAt: 101 });
    await create(store, { id: 'never' });
    await create(store, { id: 'other graph', graph: 'other', wakeAt: 0 });
    await create(store, { id: 'due', tenant: 'other', wakeAt: 1 });
    assertSame((await store.listDue!({ graph: 'graph', dueBy: 100, limit: 9 })).items, [
      await store.find({ tenant: 'other', id: 'due' }),
    ]);
  },

  async 'follows appends and deletions'(store) {
    await create(store);
    for (const [at, wakeAt] of [5, null, 0].entries()) {
      await store.acquire(MINE);
      await store.append(
        MINE,
        step(at + 1, { progress: { status: 'waiting', action: null, wakeAt }, release: true }),
      );
      assertSame(await dueIds(store), wakeAt === null ? [] : [MINE.id]);
    }
    await store.delete(MINE);
    assertSame(await dueIds(store), []);
  },
};
