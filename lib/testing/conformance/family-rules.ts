import assert from 'node:assert/strict';
import type { StateStore } from '../../index';
import { assertRefused, assertSame } from './assertions';
import type { Rules } from './conformance-case';
import { create, createHeld, KEY, listIds, MINE, snapshot } from './fixtures';

/** Below {@link KEY}: two children and a grandchild, which is older than its parent. Beside them, strangers. */
async function createRelatives(store: StateStore): Promise<void> {
  await create(store, { id: 'grandchild', parent: 'child' });
  for (const id of ['child', 'sibling']) await create(store, { id, parent: KEY.id });
  await create(store, { id: 'stranger' });
  await create(store, { id: 'foreign child', tenant: 'other', parent: KEY.id });
}

const STRANGERS = ['foreign child', 'stranger'];

/** The optional `deleteFamily`. */
export const FAMILY_RULES: Rules = {
  async 'removes children at any depth with their records, and nothing else'(store) {
    await createHeld(store, [{ snapshot: snapshot(1) }]);
    await createRelatives(store);
    assert.equal(await store.deleteFamily!(MINE), true);
    assertSame(await listIds(store), STRANGERS);
    await create(store);
    assertSame(await store.readEntries(KEY, 0, 10), []);
    assertSame(await store.readSnapshot(KEY), snapshot(0));
  },

  async 'removes nothing while another owner holds any member'(store) {
    await create(store);
    await createRelatives(store);
    const before = await listIds(store);
    for (const id of [KEY.id, 'grandchild']) {
      const theirs = { ...KEY, id, owner: 'theirs' };
      await store.acquire(theirs);
      await assertRefused('conflict', () => store.deleteFamily!(MINE));
      assertSame(await listIds(store), before);
      await store.release(theirs);
    }
  },

  async 'gives false for a missing application, and removes the children that it left'(store) {
    await createRelatives(store);
    assert.equal(await store.deleteFamily!(MINE), false);
    assertSame(await listIds(store), STRANGERS);
  },
};
