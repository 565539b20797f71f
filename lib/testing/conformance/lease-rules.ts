import assert from 'node:assert/strict';
import { assertRefused, assertSame, soleWinner } from './assertions';
import type { Rules } from './conformance-case';
import { create, createHeld, KEY, MINE, step, THEIRS } from './fixtures';

/** Who may hold an application, while no lease runs out. */
export const LEASE_RULES: Rules = {
  async 'acquire tells where the application stands'(store, leaseMs) {
    await create(store);
    assertSame(await store.acquire(MINE), { sequence: 0, nonce: 'nonce', leaseMs });
    await store.append(MINE, step(1, { release: true }));
    assertSame(await store.acquire(THEIRS), { sequence: 1, nonce: 'nonce', leaseMs });
  },

  async 'an unknown application cannot be held'(store) {
    await assertRefused('application_not_found', () => store.acquire(MINE));
    await assertRefused('lease_lost', () => store.renew(MINE));
    await assertRefused('lease_lost', () => store.append(MINE, step(1)));
    await store.release(MINE);
    assert.equal(await store.find(KEY), undefined);
  },

  async 'a held application is refused to others'(store) {
    await createHeld(store);
    await assertRefused('conflict', () => store.acquire(THEIRS));
    await assertRefused('lease_lost', () => store.renew(THEIRS));
    await assertRefused('lease_lost', () => store.append(THEIRS, step(1)));
    await store.append(MINE, step(1));
  },

  async 'the owner can acquire again, and one release is enough'(store) {
    await createHeld(store, [{}]);
    assert.equal((await store.acquire(MINE)).sequence, 1);
    await assertRefused('conflict', () => store.acquire(THEIRS));
    await store.release(MINE);
    await store.acquire(THEIRS);
  },

  async 'nothing is appended without a lease'(store) {
    await create(store);
    await assertRefused('lease_lost', () => store.append(MINE, step(1)));
    await store.acquire(MINE);
    await store.release(MINE);
    await assertRefused('lease_lost', () => store.renew(MINE));
    await assertRefused('lease_lost', () => store.append(MINE, step(1)));
  },

  async 'a release by anyone but the owner does nothing'(store) {
    await createHeld(store);
    await store.release(THEIRS);
    await assertRefused('conflict', () => store.acquire(THEIRS));
    await store.renew(MINE);
  },

  async 'an append ends the lease only if it says so'(store) {
    await createHeld(store, [{ release: false }]);
    await assertRefused('conflict', () => store.acquire(THEIRS));
    await store.append(MINE, step(2, { release: true }));
    await assertRefused('lease_lost', () => store.append(MINE, step(3)));
    assert.equal((await store.acquire(THEIRS)).sequence, 2);
  },

  async 'a lease covers one application'(store) {
    await createHeld(store);
    const other = { ...MINE, id: 'other' };
    await create(store, { id: other.id });
    await assertRefused('lease_lost', () => store.append(other, step(1)));
    await store.acquire(other);
    await store.release(other);
    await store.append(MINE, step(1));
  },

  async 'one of several acquires at once wins'(store) {
    await create(store);
    const leaseOf = (runner: number) => ({ ...KEY, owner: `runner ${runner}` });
    // Later rounds find a pool's connections open, and so overlap more closely.
    for (let sequence = 1; sequence <= 5; sequence++) {
      const winner = await soleWinner('conflict', (runner) => store.acquire(leaseOf(runner)));
      await store.append(leaseOf(winner), step(sequence, { release: true }));
    }
  },
};
