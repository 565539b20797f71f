import { LoadError, messageOf } from '../errors';
import type { Change } from '../state/change';
import type { Values } from '../state/values';
import { type Entry, isCommit, type Snapshot } from '../store/entry';
import { decodeEntry, type Reader } from '../store/records';
import type { ApplicationKey, StateStore } from '../store/state-store';
import { type Task, wait } from '../support/task';

const PAGE = 500;

/** Reads and decodes the entries after `after` up to `upTo`. Undefined if the store no longer has them all. */
export function* readRange(
  store: StateStore,
  key: ApplicationKey & Reader,
  after: number,
  upTo: number,
): Task<Entry[] | undefined> {
  const entries: Entry[] = [];
  while (after + entries.length < upTo) {
    const page = yield* wait(
      store.readEntries(key, after + entries.length, Math.min(PAGE, upTo - after - entries.length)),
    );
    if (page.length === 0) return undefined;
    for (const stored of page) {
      if (stored.seq !== after + entries.length + 1) return undefined;
      entries.push(decodeEntry(stored, key));
    }
  }
  return entries;
}

/** Moves a snapshot forward over the entries that follow it. */
export function replay(id: string, from: Snapshot, entries: readonly Entry[]): Snapshot {
  let { seq, version, commits, position, values } = from;
  for (const entry of entries) {
    ({ seq, version } = entry);
    values = applyStored(id, seq, values, entry.changes);
    position = entry.position ?? position;
    if (isCommit(entry)) commits++;
  }
  return { seq, version, commits, position, values };
}

/** Applies changes that were read from entry `seq`. */
export function applyStored(id: string, seq: number, values: Values, changes: readonly Change[]): Values {
  try {
    return values.applyAll(changes);
  } catch (cause) {
    throw new LoadError(id, `the field "changes" of entry ${seq} is damaged. ${messageOf(cause)}`, { cause });
  }
}
