import { assertSame } from './assertions';
import type { Rules } from './conformance-case';
import { create, createHeld, entry, KEY, MINE, snapshot, step } from './fixtures';

/** Which snapshots are kept, and which one is read. */
export const SNAPSHOT_RULES: Rules = {
  async 'a new application has its first snapshot and no entry'(store) {
    await create(store);
    assertSame(await store.readSnapshot(KEY), snapshot(0));
    assertSame(await store.readEntries(KEY, 0, 10), []);
  },

  async 'the latest is kept and read, pinned or not'(store) {
    await createHeld(store);
    for (const [index, pinned] of [false, false, true, false].entries()) {
      const latest = snapshot(2 * index + 1, pinned);
      await store.append(MINE, step(latest.sequence, { snapshot: latest }));
      await store.append(MINE, step(latest.sequence + 1));
      assertSame(await store.readSnapshot(KEY), latest);
    }
  },

  async '`from` picks the earliest at or after it, or else the latest'(store) {
    await createHeld(store, [{}, { snapshot: snapshot(2) }, {}, { snapshot: snapshot(4, false) }, {}]);
    const expected = [snapshot(0), snapshot(2), snapshot(2), ...[3, 4, 5].map(() => snapshot(4, false))];
    for (const [from, found] of expected.entries()) assertSame(await store.readSnapshot(KEY, from), found);
  },

  async 'pinned snapshots and entries outlast later snapshots'(store) {
    const snapshots = [snapshot(1, false), snapshot(2), snapshot(3, false), snapshot(4), snapshot(5, false)];
    await createHeld(
      store,
      snapshots.map((snapshot) => ({ snapshot })),
    );
    for (const sequence of [0, 2, 4]) assertSame(await store.readSnapshot(KEY, sequence), snapshot(sequence));
    assertSame(
      await store.readEntries(KEY, 0, 10),
      snapshots.map(({ sequence }) => entry(sequence)),
    );
  },
};
