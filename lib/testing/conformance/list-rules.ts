import assert from 'node:assert/strict';
import type { ListQuery } from '../../index';
import { assertSame } from './assertions';
import type { Rules } from './conformance-case';
import { create, createHeld, KEY, listIds, MINE, step } from './fixtures';

/** Selecting applications, in pages. */
export const LIST_RULES: Rules = {
  async 'an empty store has one empty page'(store) {
    assertSame(await store.list({ limit: 10 }), { items: [], cursor: null });
  },

  async 'the newest comes first, whatever was appended since'(store) {
    for (const id of [KEY.id, 'z', 'b', 'y']) await create(store, { id });
    await store.acquire(MINE);
    await store.append(MINE, step(1));
    assertSame(await listIds(store), ['y', 'b', 'z', KEY.id]);
    assertSame((await store.list({ limit: 10 })).items.at(-1), await store.find(KEY));
  },

  async 'every field that is given must match'(store) {
    await create(store, { id: 'a', graph: 'one' });
    await create(store, { id: 'b', graph: 'one', tenant: 't', status: 'done', parent: 'a' });
    await create(store, { id: 'c', graph: 'two', tenant: 't', forkedFrom: { id: 'a', sequence: 0 } });
    await create(store, { id: 'd', graph: null, status: 'waiting' });
    const expectations: [ListQuery, string[]][] = [
      [{}, ['d', 'c', 'b', 'a']],
      [{ tenant: undefined, graph: undefined, cursor: undefined }, ['d', 'c', 'b', 'a']],
      [{ tenant: '' }, ['d', 'a']],
      [{ tenant: 't' }, ['c', 'b']],
      [{ graph: 'one' }, ['b', 'a']],
      [{ status: 'ready' }, ['c', 'a']],
      [{ parent: 'a' }, ['b']],
      [{ forkedFrom: 'a' }, ['c']],
      [{ tenant: 't', graph: 'one', status: 'done', idContains: 'b' }, ['b']],
      [{ graph: 'two', status: 'done' }, []],
      [{ graph: 'ONE' }, []],
      [{ graph: '%' }, []],
      [{ tenant: "' OR ''='" }, []],
    ];
    for (const [query, ids] of expectations)
      assertSame({ query, ids: await listIds(store, query) }, { query, ids });
  },

  async 'the status is that of the last append'(store) {
    await createHeld(store, [{ progress: { status: 'done', action: 'finish', wakeAt: null } }]);
    assertSame(await listIds(store, { status: 'ready' }), []);
    assertSame(await listIds(store, { status: 'done' }), [KEY.id]);
  },

  async '`idContains` is literal text, with case'(store) {
    const ids = ['a%c', 'a_c', 'abc', 'ABC', "a'c", 'a"c', 'a\\c', 'a*c', 'a.c', 'a[b]c', 'a?c', 'é😀'];
    for (const id of ids) await create(store, { id });
    for (const part of ['', '%', '_', 'a_c', 'b', 'B', "'", '"', '\\', '*', '.', '[b]', '?', '😀', 'É']) {
      assertSame(
        { part, ids: await listIds(store, { idContains: part }) },
        { part, ids: ids.filter((id) => id.includes(part)).reverse() },
      );
    }
  },

  async 'pages cover each match once, and the last has no cursor'(store) {
    for (let n = 0; n < 12; n++) await create(store, { id: String(n), graph: n % 2 ? 'odd' : 'even' });
    for (const limit of [1, 3, 4, 6, 7]) {
      const matches = ['11', '9', '7', '5', '3', '1'];
      let cursor: string | undefined;
      while (matches.length > 0) {
        const page = await store.list({ graph: 'odd', limit, cursor });
        assertSame(
          page.items.map(({ id }) => id),
          matches.splice(0, limit),
        );
        if (matches.length === 0) assert.equal(page.cursor, null);
        else assert.equal(typeof page.cursor, 'string');
        cursor = page.cursor ?? undefined;
      }
    }
  },

  async 'a cursor holds its place while applications come and go'(store) {
    for (const id of ['a', 'b', 'c', 'd']) await create(store, { id });
    const cursor = (await store.list({ limit: 2 })).cursor!;
    await create(store, { id: 'e' });
    assertSame(await listIds(store, { cursor }), ['b', 'a']);
    for (const id of ['c', 'd']) await store.delete({ ...KEY, id });
    assertSame(await listIds(store, { cursor }), ['b', 'a']);
  },

  async '`dueBy` selects what is due and that nobody holds'(store) {
    const later = 4_102_444_800_000;
    await create(store, { id: 'never', wakeAt: null });
    await create(store, { id: 'later', wakeAt: later });
    await create(store, { wakeAt: 0 });
    assertSame(await listIds(store, { dueBy: 0 }), [KEY.id]);
    assertSame(await listIds(store, { dueBy: later - 1 }), [KEY.id]);
    assertSame(await listIds(store, { dueBy: later }), [KEY.id, 'later']);
    await store.acquire(MINE);
    assertSame(await listIds(store, { dueBy: later }), ['later']);
    await store.release(MINE);
    assertSame(await listIds(store, { dueBy: later }), [KEY.id, 'later']);
  },
};
