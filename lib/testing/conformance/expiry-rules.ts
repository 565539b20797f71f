import assert from 'node:assert/strict';
import { setTimeout as pause } from 'node:timers/promises';
import type { StateStore } from '../../index';
import { assertRefused, assertSame } from './assertions';
import type { Rules } from './conformance-case';
import { create, createHeld, entry, KEY, listIds, MINE, step, THEIRS } from './fixtures';

/** What happens as leases run out. */
export const EXPIRY_RULES: Rules = {
  async 'a lease runs out even if nobody takes over'(store, leaseMs) {
    await createHeld(store);
    await outlast(leaseMs);
    await assertRefused('lease_lost', () => store.append(MINE, step(1)));
    await assertRefused('lease_lost', () => store.renew(MINE));
    assert.equal((await store.acquire(MINE)).sequence, 0);
    await store.append(MINE, step(1));
  },

  async 'a runner that was replaced is fenced off'(store, leaseMs) {
    await createHeld(store);
    await outlast(leaseMs);
    await store.acquire(THEIRS);
    await assertRefused('lease_lost', () => store.append(MINE, step(1, { entry: entry(1, 'late') })));
    await assertRefused('lease_lost', () => store.renew(MINE));
    await store.release(MINE);
    await store.append(THEIRS, step(1));
    assertSame(await store.readEntries(KEY, 0, 10), [entry(1)]);
  },

  async 'renew extends a lease'(store, leaseMs) {
    await assertExtends(store, leaseMs, () => store.renew(MINE));
  },

  async 'an append extends a lease'(store, leaseMs) {
    await assertExtends(store, leaseMs, (round) => store.append(MINE, step(round)));
  },

  async 'acquiring again extends a lease'(store, leaseMs) {
    await assertExtends(store, leaseMs, () => store.acquire(MINE));
  },

  async 'an abandoned application is due again, and can be deleted'(store, leaseMs) {
    await create(store, { wakeAt: 0 });
    await store.acquire(MINE);
    await store.renew(MINE);
    await outlast(leaseMs);
    assertSame(await listIds(store, { dueBy: 0 }), [KEY.id]);
    assert.equal(await store.delete(KEY), true);
  },
};

function outlast(leaseMs: number): Promise<void> {
  return pause(leaseMs * 1.25);
}

async function assertExtends(
  store: StateStore,
  leaseMs: number,
  extend: (round: number) => unknown,
): Promise<void> {
  await createHeld(store);
  for (let round = 1; round <= 5; round++) {
    await pause(leaseMs / 4);
    await assertRefused('conflict', () => store.acquire(THEIRS));
    await extend(round);
  }
}
