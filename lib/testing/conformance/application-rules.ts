import assert from 'node:assert/strict';
import { assertRefused, assertSame, soleWinner } from './assertions';
import type { Rules } from './conformance-case';
import {
  application,
  contentsOf,
  create,
  createHeld,
  description,
  entry,
  KEY,
  MINE,
  snapshot,
  step,
  THEIRS,
} from './fixtures';

const DAY_MS = 86_400_000;

/** Creating and finding applications, their tenants and their descriptions. */
export const APPLICATION_RULES: Rules = {
  async 'find gives back all that create was given'(store) {
    const given = application({
      tenant: 'tenant',
      parent: 'parent',
      forkedFrom: { id: 'source', sequence: 7 },
      status: 'waiting',
      action: 'ask',
      wakeAt: 4_102_444_800_123,
    });
    await store.create(given, snapshot(0), description('first'));
    const { createdAt, updatedAt, ...found } = (await store.find(given))!;
    assertSame(found, { ...given, sequence: 0, descriptionHash: 'first' });
    assert.equal(typeof createdAt, 'number');
    assert.ok(Math.abs(createdAt - Date.now()) < DAY_MS, '`createdAt` must be in epoch milliseconds.');
    assert.ok(updatedAt >= createdAt, '`updatedAt` is before `createdAt`.');
  },

  async 'null and zero stay apart'(store) {
    for (const given of [
      application({ id: 'nulls', graph: null }),
      application({ id: 'zeros', wakeAt: 0, forkedFrom: { id: 'source', sequence: 0 } }),
    ]) {
      await create(store, given);
      const { createdAt, updatedAt, ...found } = (await store.find(given))!;
      assertSame(found, { ...given, sequence: 0, descriptionHash: null });
    }
  },

  async 'an unknown application reads as nothing'(store) {
    await createHeld(store, [{ entry: entry(1, 'call') }]);
    const unknown = { ...KEY, id: 'unknown' };
    assert.equal(await store.find(unknown), undefined);
    assertSame(await store.readEntries(unknown, 0, 10), []);
    assert.equal(await store.readSnapshot(unknown), undefined);
    assert.equal(await store.findCall(unknown, 'call'), undefined);
  },

  async 'a taken id is refused, and its application left alone'(store) {
    await createHeld(store, [{}]);
    const before = await contentsOf(store);
    await assertRefused('application_exists', () =>
      store.create(application({ nonce: 'other' }), { ...snapshot(0), body: '{}' }, description('other')),
    );
    assertSame(await contentsOf(store), before);
    assert.equal(await store.readDescription('other'), undefined);
  },

  async 'one of several creates at once wins'(store) {
    const winner = await soleWinner('application_exists', (runner) =>
      store.create(
        application({ nonce: `nonce ${runner}` }),
        { ...snapshot(0), body: `[${runner}]` },
        undefined,
      ),
    );
    assert.equal((await store.find(KEY))?.nonce, `nonce ${winner}`);
    assert.equal((await store.readSnapshot(KEY))?.body, `[${winner}]`);
  },

  async 'ids and tenants are exact text'(store) {
    const names = [
      'a',
      'A',
      'a ',
      '1',
      '01',
      '1.0',
      '\u00e9',
      'e\u0301',
      '😀',
      `'";--`,
      '%',
      '\\',
      'x'.repeat(255),
    ];
    const keys = [
      ...names.flatMap((name) => [
        { tenant: '', id: name },
        { tenant: name, id: 'app' },
      ]),
      ...[':', '/', '.'].flatMap((mark) => [
        { tenant: `a${mark}b`, id: 'c' },
        { tenant: 'a', id: `b${mark}c` },
      ]),
      { tenant: '__proto__', id: 'constructor' },
    ];
    for (const [index, key] of keys.entries()) await create(store, { ...key, nonce: `nonce ${index}` });
    for (const [index, key] of keys.entries()) {
      const found = await store.find(key);
      assertSame([found?.tenant, found?.id, found?.nonce], [key.tenant, key.id, `nonce ${index}`]);
    }
  },

  async 'tenants share nothing under one id'(store) {
    await createHeld(store, [{ entry: entry(1, 'call'), snapshot: snapshot(1, false) }]);
    const before = await contentsOf(store);
    const other = { ...THEIRS, tenant: 'other' };
    assert.equal(await store.find(other), undefined);
    await createHeld(store, [{}, { snapshot: snapshot(2, false) }], other);
    assert.equal(await store.findCall(other, 'call'), undefined);
    assertSame(await store.readEntries(other, 0, 10), [entry(1), entry(2)]);
    await assertRefused('lease_lost', () => store.append({ ...MINE, tenant: 'other' }, step(3)));
    await store.release(other);
    await store.prune(other, snapshot(2));
    assert.equal(await store.delete(other), true);
    assertSame(await contentsOf(store), before);
  },

  async 'a description is read by its hash, and can be shared'(store) {
    for (const id of ['a', 'b']) await store.create(application({ id }), snapshot(0), description('shared'));
    await store.delete({ ...KEY, id: 'a' });
    assert.equal(await store.readDescription('shared'), description('shared').body);
    assert.equal(await store.readDescription('unknown'), undefined);
  },

  async 'an append changes the description only if it has one'(store) {
    await createHeld(store, [{ description: description('first') }, {}]);
    assert.equal((await store.find(KEY))?.descriptionHash, 'first');
    await store.append(MINE, step(3, { description: description('second') }));
    assert.equal((await store.find(KEY))?.descriptionHash, 'second');
    assert.equal(await store.readDescription('second'), description('second').body);
    await store.append(MINE, step(4, { description: description('first') }));
    assert.equal((await store.find(KEY))?.descriptionHash, 'first');
  },

  async 'a store that says it is synchronous returns no promise'(store) {
    assert.equal(typeof store.synchronous, 'boolean');
    const calls: Record<string, () => unknown> = {
      create: () => store.create(application(), snapshot(0), description('first')),
      find: () => store.find(KEY),
      list: () => store.list({ limit: 1 }),
      acquire: () => store.acquire(MINE),
      renew: () => store.renew(MINE),
      append: () => store.append(MINE, step(1)),
      release: () => store.release(MINE),
      readEntries: () => store.readEntries(KEY, 0, 1),
      readSnapshot: () => store.readSnapshot(KEY),
      findCall: () => store.findCall(KEY, 'call'),
      readDescription: () => store.readDescription('first'),
      prune: () => store.prune(KEY, snapshot(1)),
      delete: () => store.delete(KEY),
    };
    for (const [method, call] of Object.entries(calls)) {
      const result = call();
      await result;
      const promised = typeof (result as PromiseLike<unknown> | undefined)?.then === 'function';
      assert.ok(!(store.synchronous && promised), `${method}() returned a promise.`);
    }
  },
};
