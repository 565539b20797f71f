import assert from 'node:assert/strict';
import { assertRefused, assertSame } from './assertions';
import type { Rules } from './conformance-case';
import { contentsOf, create, createHeld, entry, KEY, listIds, MINE, snapshot, step } from './fixtures';

/** Pruning and deleting. */
export const UPKEEP_RULES: Rules = {
  async 'prune drops what is before its snapshot, and nothing else'(store) {
    await createHeld(store, [
      { entry: entry(1, 'old'), snapshot: snapshot(1) },
      {},
      { entry: entry(3, 'new') },
      { snapshot: snapshot(4, false) },
    ]);
    await store.prune(KEY, snapshot(2));
    assertSame(await store.readEntries(KEY, 0, 10), [entry(3, 'new'), entry(4)]);
    assertSame(await store.readEntries(KEY, 0, 1), [entry(3, 'new')]);
    assertSame(await store.readSnapshot(KEY, 0), snapshot(2));
    assertSame(await store.readSnapshot(KEY), snapshot(4, false));
    assert.equal(await store.findCall(KEY, 'old'), undefined);
    assertSame(await store.findCall(KEY, 'new'), entry(3, 'new'));
  },

  async 'prune replaces a snapshot at the same number, and numbering goes on'(store) {
    await createHeld(store, [{}, { snapshot: snapshot(2, false) }]);
    const base = { ...snapshot(2), body: '{"pruned":true}' };
    await store.prune(KEY, base);
    assertSame(await store.readEntries(KEY, 0, 10), []);
    assertSame(await store.readSnapshot(KEY), base);
    assert.equal((await store.acquire(MINE)).sequence, 2);
    await store.append(MINE, step(3, { snapshot: snapshot(3, false) }));
    assertSame(await store.readEntries(KEY, 0, 10), [entry(3)]);
    assertSame(await store.readSnapshot(KEY, 0), base);
  },

  async 'pruning an unknown application stores nothing'(store) {
    await store.prune(KEY, snapshot(2));
    assert.equal(await store.readSnapshot(KEY), undefined);
    await create(store);
    assertSame(await store.readSnapshot(KEY), snapshot(0));
  },

  async 'delete removes every record, and frees the id'(store) {
    await createHeld(store, [{ entry: entry(1, 'call'), snapshot: snapshot(1), release: true }]);
    assert.equal(await store.delete(KEY), true);
    assert.equal(await store.delete(KEY), false);
    assert.equal(await store.find(KEY), undefined);
    assertSame(await listIds(store), []);
    await create(store, { nonce: 'second' });
    assertSame(await store.readEntries(KEY, 0, 10), []);
    assertSame(await store.readSnapshot(KEY), snapshot(0));
    assert.equal(await store.findCall(KEY, 'call'), undefined);
    const { sequence, nonce } = await store.acquire(MINE);
    assertSame({ sequence, nonce }, { sequence: 0, nonce: 'second' });
  },

  async 'a held application cannot be deleted'(store) {
    await createHeld(store, [{}]);
    const before = await contentsOf(store);
    await assertRefused('conflict', () => store.delete(KEY));
    assertSame(await contentsOf(store), before);
  },

  async 'other applications are left alone'(store) {
    const other = { ...MINE, id: 'other' };
    await createHeld(store, [{ snapshot: snapshot(1, false) }], other);
    const before = await contentsOf(store, other);
    await createHeld(store, [{}, { snapshot: snapshot(2, false), release: true }]);
    await store.prune(KEY, snapshot(2));
    await store.delete(KEY);
    assertSame(await contentsOf(store, other), before);
  },
};
