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

/** The entries up to a snapshot that its undo history is made of, as far as they have not been pruned. */
export function* readHistory(
  store: StateStore,
  key: ApplicationKey & Reader,
  { historyFrom, seq }: Snapshot,
): Task<Entry[]> {
  if (historyFrom > seq) return [];
  const [first] = yield* wait(store.readEntries(key, Math.max(historyFrom - 1, 0), 1));
  return (first && (yield* readRange(store, key, first.seq - 1, seq))) ?? [];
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
  return { seq, version, commits, historyFrom: from.historyFrom, position, values };
}

/** Applies changes that were read from entry `seq`. */
export function applyStored(id: string, seq: number, values: Values, changes: readonly Change[]): Values {
  try {
    return values.applyAll(changes);
  } catch (cause) {
    throw new LoadError(id, `the field "changes" of entry ${seq} is damaged. ${messageOf(cause)}`, { cause });
  }
}
