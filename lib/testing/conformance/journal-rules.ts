import assert from 'node:assert/strict';
import { assertRefused, assertSame, soleWinner } from './assertions';
import type { Rules } from './conformance-case';
import {
  application,
  contentsOf,
  createHeld,
  description,
  entry,
  KEY,
  MINE,
  snapshot,
  step,
  THEIRS,
} from './fixtures';

/** Appending entries and reading them back. */
export const JOURNAL_RULES: Rules = {
  async 'an append moves the record on, and keeps its origin'(store) {
    await createHeld(store);
    const before = (await store.find(KEY))!;
    const progresses = [
      { status: 'waiting', action: 'ask', wakeAt: 4_102_444_800_123 },
      { status: 'done', action: null, wakeAt: null },
    ] as const;
    for (const [index, progress] of progresses.entries()) {
      await store.append(MINE, step(index + 1, { progress }));
      const after = (await store.find(KEY))!;
      assertSame(after, { ...before, ...progress, sequence: index + 1, updatedAt: after.updatedAt });
      assert.ok(after.updatedAt >= before.updatedAt, '`updatedAt` went back.');
    }
  },

  async 'entries are read in order, after a number and up to a limit'(store) {
    const all = Array.from({ length: 12 }, (_, index) => entry(index + 1));
    await createHeld(
      store,
      all.map(() => ({})),
    );
    assertSame(await store.readEntries(KEY, 0, 100), all);
    assertSame(await store.readEntries(KEY, 0, 1), all.slice(0, 1));
    assertSame(await store.readEntries(KEY, 8, 3), all.slice(8, 11));
    assertSame(await store.readEntries(KEY, 12, 5), []);
    assertSame(await store.readEntries(KEY, 99, 5), []);
  },

  async 'only the next number is accepted'(store) {
    await createHeld(store, [{}, {}]);
    for (const sequence of [0, 1, 2, 4])
      await assertRefused('lease_lost', () => store.append(MINE, step(sequence)));
    await store.append(MINE, step(3));
    assertSame(await store.readEntries(KEY, 0, 10), [entry(1), entry(2), entry(3)]);
  },

  async 'a refused append leaves no part of itself'(store) {
    await createHeld(store, [{ snapshot: snapshot(1, false) }]);
    const before = await contentsOf(store);
    for (const [lease, sequence] of [
      [THEIRS, 2],
      [MINE, 3],
    ] as const) {
      const whole = step(sequence, {
        entry: entry(sequence, 'call'),
        snapshot: snapshot(sequence),
        description: description('refused'),
        release: true,
      });
      await assertRefused('lease_lost', () => store.append(lease, whole));
      assertSame(await contentsOf(store), before);
      assert.equal(await store.findCall(KEY, 'call'), undefined);
      assert.equal(await store.readDescription('refused'), undefined);
      await store.renew(MINE);
    }
  },

  async 'one of several appends at once wins, with all its parts'(store) {
    await createHeld(store);
    for (let sequence = 1; sequence <= 3; sequence++) {
      const stepOf = (runner: number) =>
        step(sequence, {
          entry: entry(sequence, `call ${runner}`),
          progress: { status: 'ready', action: `action ${runner}`, wakeAt: null },
          snapshot: { ...snapshot(sequence), body: `[${runner}]` },
        });
      const won = stepOf(await soleWinner('lease_lost', (runner) => store.append(MINE, stepOf(runner))));
      assertSame(await store.readEntries(KEY, sequence - 1, 10), [won.entry]);
      assertSame(await store.readSnapshot(KEY), won.snapshot);
      assert.equal((await store.find(KEY))?.action, won.progress.action);
    }
  },

  async 'bodies come back as the very same text'(store) {
    // A JSON column would reorder, round or refuse these.
    const awkward = String.raw`{ "b":1.0, "a":12345678901234567890, "a":"\u0000\ud800 é😀 '$1?\\" }`;
    for (const [index, body] of [awkward, JSON.stringify('x'.repeat(2 ** 20))].entries()) {
      const lease = { ...MINE, id: `app ${index}` };
      await store.create(application({ id: lease.id }), { ...snapshot(0), body }, { hash: lease.id, body });
      await store.acquire(lease);
      await store.append(
        lease,
        step(1, { entry: { ...entry(1), body }, snapshot: { ...snapshot(1), body } }),
      );
      const read = {
        'An entry': (await store.readEntries(lease, 0, 1))[0]?.body,
        'The first snapshot': (await store.readSnapshot(lease, 0))?.body,
        'A later snapshot': (await store.readSnapshot(lease))?.body,
        'A description': await store.readDescription(lease.id),
      };
      for (const [what, text] of Object.entries(read)) assert.ok(text === body, `${what} came back changed.`);
    }
  },

  async 'findCall gives the last entry with the key'(store) {
    const entries = [entry(1, 'a'), entry(2, 'b'), entry(3, 'a'), entry(4)];
    await createHeld(
      store,
      entries.map((entry) => ({ entry })),
    );
    assertSame(await store.findCall(KEY, 'a'), entries[2]);
    assertSame(await store.findCall(KEY, 'b'), entries[1]);
    for (const unused of ['A', '%', 'c']) assert.equal(await store.findCall(KEY, unused), undefined);
    assertSame(await store.readEntries(KEY, 0, 10), entries);
  },
};
