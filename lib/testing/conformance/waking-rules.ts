import assert from 'node:assert/strict';
import type { StateStore } from '../../index';
import { assertRefused, assertSame } from './assertions';
import type { Rules } from './conformance-case';
import { dueIds } from './due-rules';
import { create, createHeld, KEY, MINE, THEIRS } from './fixtures';
import { becoming, CANCEL, DONE, message, read, send, sendAll, stepWith } from './message-fixtures';

/** Whether {@link KEY} is due once its lease is given up. The lease is held again afterwards. */
async function isDue(store: StateStore): Promise<boolean> {
  await store.release(MINE);
  const ids = await dueIds(store);
  await store.acquire(MINE);
  return ids.includes(KEY.id);
}

/** How messages make their application due, in a store with `send`. */
export const WAKING_RULES: Rules = {
  async '`acquire` says whether anything is pending, examined or not'(store) {
    await createHeld(store);
    await create(store, { tenant: 'other' });
    await send(store, message('foreign'), { tenant: 'other' });
    const hasMessages = async (): Promise<boolean> => (await store.acquire(MINE)).hasMessages ?? false;
    assert.equal(await hasMessages(), false);
    for (const [at, sent] of [message('a'), CANCEL].entries()) {
      const serials = await sendAll(store, [sent]);
      assert.equal(await hasMessages(), true);
      await store.markExamined!(MINE, serials);
      assert.equal(await hasMessages(), true);
      await store.append(
        MINE,
        stepWith(at + 1, { updates: becoming(at === 0 ? 'set_aside' : 'taken', ...serials) }),
      );
      assert.equal(await hasMessages(), false);
    }
  },

  async '`markExamined` marks only the given messages of its own application, under a live lease'(store) {
    const other = { ...KEY, id: 'other' };
    await createHeld(store);
    await create(store, other);
    const [a, b] = await sendAll(store, [message('a'), message('b'), message('c')]);
    const [foreign] = await sendAll(store, [message('foreign')], other);
    await assertRefused('lease_lost', () => store.markExamined!(THEIRS, [a!]));
    await store.markExamined!(MINE, [b!, foreign!]);
    await store.release(MINE);
    await assertRefused('lease_lost', () => store.markExamined!(MINE, [a!]));
    const all = [...(await read(store)), ...(await read(store, {}, other))];
    assertSame(
      all.map(({ isExamined }) => isExamined),
      [false, true, false, false],
    );
  },

  async 'an application is due for as long as it has a pending message that is not examined'(store) {
    await createHeld(store);
    const [a, b] = await sendAll(store, [message('a'), message('b')]);
    assertSame(await dueIds(store), []);
    await store.append(MINE, stepWith(1, {}));
    await store.markExamined!(MINE, [b!]);
    assert.equal(await isDue(store), true);
    await store.markExamined!(MINE, [a!]);
    assert.equal(await isDue(store), false);
    await store.append(MINE, stepWith(2, { updates: becoming('pending', a) }));
    assert.equal(await isDue(store), true);
    await store.append(MINE, stepWith(3, { updates: becoming('set_aside', a) }));
    assert.equal(await isDue(store), false);
    // A runner must come to set this one aside.
    await store.append(MINE, stepWith(4, { sent: [{ ...message('late'), id: KEY.id }] }, { progress: DONE }));
    assert.equal(await isDue(store), true);
  },

  async '`listDue` gives such an application once at a `wakeAt` of 0, on pages of any size'(store) {
    const all = [
      ['timer', 5],
      ['message', null],
      ['ready', 0],
      ['both', 0],
      ['far', 101],
      ['cancel', null],
      ['idle', null],
    ] as const;
    for (const [id, wakeAt] of all) await create(store, { id, wakeAt });
    await create(store, { id: 'other graph', graph: 'other' });
    await send(store, message('a'), { id: 'other graph', graph: 'other' });
    await send(store, CANCEL, { id: 'cancel' });
    for (const id of ['far', 'both', 'message', 'message']) await send(store, message('a'), { id });
    for (const limit of [1, 2, 3, 9]) {
      assertSame(await dueIds(store, { limit }), ['message', 'ready', 'both', 'far', 'cancel', 'timer']);
      assertSame(await dueIds(store, { limit, after: 0 }), ['timer']);
    }
    const { items } = await store.listDue!({ graph: 'graph', dueBy: 0, limit: 1 });
    assertSame(items, [{ ...(await store.find({ ...KEY, id: 'message' })), wakeAt: 0 }]);
  },
};
