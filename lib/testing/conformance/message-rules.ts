import assert from 'node:assert/strict';
import { assertRefused, assertSame } from './assertions';
import type { Rules } from './conformance-case';
import { create, createHeld, KEY, MINE, snapshot } from './fixtures';
import {
  actionsIn,
  becoming,
  CANCEL,
  CANCELLED,
  DONE,
  message,
  read,
  send,
  sendAll,
  stepWith,
} from './message-fixtures';

/** The optional `send` and `readMessages`. */
export const MESSAGE_RULES: Rules = {
  async 'it comes with `readMessages`, `markExamined` and `listDue`'(store) {
    for (const method of ['readMessages', 'markExamined', 'listDue'] as const)
      assert.equal(typeof store[method], 'function', `A store with send() needs ${method}() too.`);
    assertSame(await read(store), []);
  },

  async 'messages come back whole and in order, and leave the record and the lease alone'(store) {
    await createHeld(store);
    const record = await store.find(KEY);
    const sent = [
      message('b'),
      { ...message("a'; --/é😀"), body: '{ "z":1e2,  "a":"\\u0000 é😀" }' },
      CANCEL,
    ];
    for (const each of sent) assert.equal(await send(store, each), 'queued');
    const stored = await read(store);
    assertSame(
      stored,
      sent.map(({ action, sentAt, body }, at) => ({
        serial: stored[at]?.serial,
        action,
        sentAt,
        body,
        status: 'pending',
        isExamined: false,
      })),
    );
    assert.ok(
      stored.every(
        ({ serial }, at) => Number.isSafeInteger(serial) && serial > (stored[at - 1]?.serial ?? 0),
      ),
      'Serials must be whole numbers that rise.',
    );
    assertSame(await store.find(KEY), record);
    await store.renew(MINE);
  },

  async 'a missing application, another graph and a timeline are refused'(store) {
    await create(store);
    await create(store, { id: 'timeline', graph: null });
    await assertRefused('application_not_found', () => send(store, message('a'), { tenant: 'other' }));
    await assertRefused('graph_mismatch', () => send(store, message('a'), { graph: 'other' }));
    await assertRefused('graph_mismatch', () => send(store, message('a'), { id: 'timeline' }));
    assertSame(await read(store), []);
  },

  async 'a key is a duplicate in its own application, also once taken, set aside, pruned or done'(store) {
    await createHeld(store);
    await create(store, { tenant: 'other' });
    const keyed = ['taken', 'aside', 'pending'].map((key) => message(key, key));
    const [taken, aside] = await sendAll(store, keyed);
    await store.append(
      MINE,
      stepWith(1, { updates: [...becoming('taken', taken), ...becoming('set_aside', aside)] }),
    );
    await store.prune(KEY, snapshot(1));
    for (const each of keyed) assert.equal(await send(store, each), 'duplicate');
    await store.append(MINE, stepWith(2, { expects: 'no_cancel' }, { progress: DONE }));
    for (const each of keyed) assert.equal(await send(store, each), 'duplicate');
    for (const each of keyed) assert.equal(await send(store, each, { tenant: 'other' }), 'queued');
    assertSame(await actionsIn(store), ['aside', 'pending']);
  },

  async 'of several with one key at once, one is queued, and of those with none, all'(store) {
    await create(store);
    for (const [sent, queued] of [
      [message('a', 'key'), 1],
      [CANCEL, 1],
      [message('b'), 8],
    ] as const) {
      const statuses = await Promise.all(Array.from({ length: 8 }, () => send(store, sent)));
      assertSame(
        statuses.sort().reverse(),
        Array.from({ length: 8 }, (_, at) => (at < queued ? 'queued' : 'duplicate')),
      );
    }
    assert.equal((await read(store)).length, 10);
  },

  async 'an application that is done takes nothing, and a repeated cancel is told so'(store) {
    await createHeld(store);
    const [cancel] = await sendAll(store, [CANCEL]);
    await store.append(MINE, stepWith(1, { updates: becoming('taken', cancel) }));
    assert.equal(await send(store, CANCEL), 'duplicate');
    await store.append(MINE, stepWith(2, { expects: 'empty' }, { progress: CANCELLED }));
    for (const sent of [message('a'), message('a', 'key'), message('a', 'key'), CANCEL])
      assert.equal(await send(store, sent, {}, 0), 'done');
    assertSame(await read(store), []);
  },

  async 'the limit counts pending messages, and holds up neither a duplicate nor a cancel'(store) {
    await createHeld(store);
    const [first, second] = await sendAll(store, [message('a', 'key'), message('b')]);
    const sendToTwo = (sent = message('c')): Promise<string> => send(store, sent, {}, 2);
    assert.equal(await sendToTwo(message('c', 'refused')), 'full');
    assert.equal(await sendToTwo(message('a', 'key')), 'duplicate');
    assert.equal(await sendToTwo(CANCEL), 'queued');
    await store.append(
      MINE,
      stepWith(1, { updates: [...becoming('taken', first), ...becoming('set_aside', second)] }),
    );
    assertSame(
      [await sendToTwo(message('c', 'refused')), await sendToTwo(), await sendToTwo()],
      ['queued', 'queued', 'full'],
    );
    assert.equal(await send(store, message('d'), {}, Infinity), 'queued');
  },

  async '`readMessages` selects by each field of its query'(store) {
    await createHeld(store);
    await create(store, { tenant: 'other' });
    await send(store, message('foreign'), { tenant: 'other' });
    const [a, b] = await sendAll(store, [message('a'), message('b'), CANCEL, message('longer')]);
    await store.append(MINE, stepWith(1, { updates: becoming('set_aside', b) }));
    assertSame(await actionsIn(store), ['a', 'b', null, 'longer']);
    assertSame(await actionsIn(store, { statuses: ['pending'] }), ['a', null, 'longer']);
    assertSame(await actionsIn(store, { statuses: ['set_aside'] }), ['b']);
    assertSame(await actionsIn(store, { isCancel: true, limit: 1 }), [null]);
    assertSame(await actionsIn(store, { after: a!, limit: 2 }), ['b', null]);
    assertSame(await actionsIn(store, { statuses: ['pending'], skip: 2, limit: 2 ** 31 - 1 }), ['longer']);
    const { body } = message('a');
    assertSame(
      (await read(store, { bodyLimit: body.length })).map((row) => row.body),
      [body, message('b').body, null, null],
    );
  },

  async 'deleting an application or its family drops their messages and frees their keys'(store) {
    const child = { ...KEY, id: 'child' };
    for (const method of ['delete', 'deleteFamily'] as const) {
      if (store[method] === undefined) continue;
      for (let life = 0; life < 2; life++) {
        await create(store);
        await create(store, { ...child, parent: KEY.id });
        for (const key of [KEY, child]) {
          assertSame(await read(store, {}, key), []);
          for (const sent of [message('a', 'key'), CANCEL])
            assert.equal(await send(store, sent, key), 'queued');
        }
        await store[method](MINE);
        if (method === 'delete') await store.delete(child);
        assertSame((await store.listDue!({ graph: 'graph', dueBy: 1, limit: 9 })).items, []);
      }
    }
  },
};
