// The optional methods that only save requests.
import assert from 'node:assert/strict';
import { setTimeout as pause } from 'node:timers/promises';
import { assertRefused, assertSame, soleWinner } from './assertions';
import type { Rules } from './conformance-case';
import { application, create, description, KEY, MINE, snapshot, step, THEIRS } from './fixtures';

/** The optional `createHeld`. */
export const CREATE_HELD_RULES: Rules = {
  async 'stores what `create` does, with a lease that runs out like any other'(store, leaseMs) {
    assert.equal(
      await store.createHeld!(application(), snapshot(0), description('hash'), MINE.owner),
      leaseMs,
    );
    await assertRefused('conflict', () => store.acquire(THEIRS));
    assertSame(
      [await store.readSnapshot(KEY), await store.readDescription('hash')],
      [snapshot(0), description('hash').body],
    );
    await pause(leaseMs * 1.25);
    await assertRefused('lease_lost', () => store.append(MINE, step(1)));
    await store.acquire(THEIRS);
  },

  async 'one of several at once wins, and only that one has the lease'(store) {
    const winner = await soleWinner('application_exists', (runner) =>
      store.createHeld!(application(), snapshot(0), undefined, `runner ${runner}`),
    );
    await assertRefused('lease_lost', () =>
      store.append({ ...KEY, owner: `runner ${(winner + 1) % 8}` }, step(1)),
    );
    await store.append({ ...KEY, owner: `runner ${winner}` }, step(1));
  },
};

/** The optional `findMany`. */
export const FIND_MANY_RULES: Rules = {
  async 'gives the whole records of the keys that exist, by tenant and id together'(store) {
    const keys = [KEY, { tenant: 'other', id: 'b,"{}\\' }, { tenant: 'other', id: 'NULL' }];
    for (const key of [...keys, { ...KEY, tenant: 'other' }]) await create(store, key);
    const found = await store.findMany!([...keys, { ...KEY, id: 'missing' }]);
    assert.equal(found.length, keys.length);
    for (const key of keys)
      assertSame(
        found.find(({ id }) => id === key.id),
        await store.find(key),
      );
    assertSame(await store.findMany!([]), []);
  },
};
