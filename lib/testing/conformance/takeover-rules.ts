import assert from 'node:assert/strict';
import { setTimeout as pause } from 'node:timers/promises';
import type { Lease, StateStore } from '../../index';
import { assertRefused } from './assertions';
import type { Rules } from './conformance-case';
import { createHeld, MINE, step, THEIRS } from './fixtures';

async function takeoversAt(store: StateStore, lease: Lease): Promise<number> {
  return (await store.acquire(lease)).takeovers ?? 0;
}

/** The optional `setTakeovers`. */
export const TAKEOVER_RULES: Rules = {
  async 'a lease that was released in time is no takeover, and one that ran out is'(store, leaseMs) {
    await createHeld(store);
    await store.release(MINE);
    assert.equal(await takeoversAt(store, THEIRS), 0);
    await pause(leaseMs * 1.25);
    await store.release(THEIRS);
    assert.equal(await takeoversAt(store, MINE), 1);
    await store.release(MINE);
    assert.equal(await takeoversAt(store, THEIRS), 1);
  },

  async 'the count that the holder sets outlasts its lease, and an append clears it'(store, leaseMs) {
    await createHeld(store);
    await store.setTakeovers!(MINE, 3);
    await store.renew(MINE);
    await assertRefused('lease_lost', () => store.setTakeovers!(THEIRS, 9));
    await pause(leaseMs * 1.25);
    await assertRefused('lease_lost', () => store.setTakeovers!(MINE, 9));
    assert.equal(await takeoversAt(store, THEIRS), 3);
    await store.append(THEIRS, step(1, { release: true }));
    assert.equal(await takeoversAt(store, MINE), 0);
  },
};
