import { LeaseHolder } from '../journal/lease';
import { findUnsavedResult, readAt, readLatest, readRecord } from '../journal/read';
import { safeUpkeep } from '../journal/safe-writes';
import { snapshotJson } from '../records/encoding';
import type { ApplicationKey, StateStore } from '../store/state-store';
import { type Task, wait } from '../support/task';

/** Drops all but the last `keep` entries of a journal, and gives how many went. */
export function* prune(store: StateStore, key: ApplicationKey, keep: number): Task<number> {
  const lease = new LeaseHolder(store, key);
  try {
    const { sequence } = yield* wait(lease.acquire());
    const [first] = yield* wait(store.readEntries(key, 0, 1));
    if (first === undefined || first.sequence > sequence - keep) return 0;
    const last = Math.min(sequence - keep, (yield* firstNeeded(store, key)) - 1);
    if (last < first.sequence) return 0;
    const body = JSON.stringify(snapshotJson(yield* readAt(store, key, last)));
    yield* wait(safeUpkeep(store, () => store.prune(key, { sequence: last, pinned: true, body })));
    return last - first.sequence + 1;
  } finally {
    yield* lease.letGo();
  }
}

/** A child whose outcome is not stored yet has its result only in its last step. */
function* firstNeeded(store: StateStore, key: ApplicationKey): Task<number> {
  const { parent, status } = yield* readRecord(store, key);
  if (parent === null || status !== 'done') return Infinity;
  const { head } = yield* readLatest(store, key);
  return (yield* findUnsavedResult(store, key, head))?.sequence ?? Infinity;
}
