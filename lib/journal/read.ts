// Rebuilding an application from its records. None of this needs a lease.
import { ApplicationNotFoundError, LoadError, messageOf, UsageError } from '../errors';
import { type Change, invert } from '../state/change';
import type { Values } from '../state/values';
import { type Entry, isCommit, type Snapshot } from '../records/entry';
import { decodeEntry, decodeSnapshot, type Reader } from '../records/encoding';
import type { ApplicationKey, ApplicationRecord, StateStore, StoredSnapshot } from '../store/state-store';
import { type Task, wait } from '../support/task';
import { quote } from '../support/text';

/** Whose records to read, and how strictly. */
export type Source = ApplicationKey & Reader;

const PAGE = 500;

/** The application's record. Throws if there is none. */
export function* readRecord(store: StateStore, key: ApplicationKey): Task<ApplicationRecord> {
  const record = yield* wait(store.find(key));
  if (record === undefined) throw new ApplicationNotFoundError(key.id);
  return record;
}

/** Reads and decodes the entries after `after` up to `upTo`. Undefined if the store no longer has them all. */
export function* readRange(
  store: StateStore,
  source: Source,
  after: number,
  upTo: number,
): Task<Entry[] | undefined> {
  const entries: Entry[] = [];
  while (after + entries.length < upTo) {
    const page = yield* wait(
      store.readEntries(source, after + entries.length, Math.min(PAGE, upTo - after - entries.length)),
    );
    if (page.length === 0) return undefined;
    for (const stored of page) {
      if (stored.sequence !== after + entries.length + 1) return undefined;
      entries.push(decodeEntry(stored, source));
    }
  }
  return entries;
}

/** An application as it is stored now. */
export interface Loaded {
  readonly record: ApplicationRecord;
  readonly snapshot: StoredSnapshot;
  readonly head: Snapshot;
  /** The entries that its undo history is made of. */
  readonly entries: readonly Entry[];
}

/** Reads the latest snapshot and the entries around it. `check` may refuse the record before any is decoded. */
export function* readLatest(
  store: StateStore,
  source: Source,
  check: (record: ApplicationRecord) => void,
): Task<Loaded> {
  // Someone may prune between our reads, so one gap is not yet damage.
  for (let tries = 1; ; tries++) {
    const snapshot = yield* wait(store.readSnapshot(source));
    const record = yield* readRecord(store, source);
    check(record);
    const later =
      snapshot && snapshot.sequence <= record.sequence
        ? yield* readRange(store, source, snapshot.sequence, record.sequence)
        : undefined;
    if (snapshot !== undefined && later !== undefined) {
      const base = decodeSnapshot(snapshot, source);
      return {
        record,
        snapshot,
        head: replay(source.id, base, later),
        entries: [...(yield* readHistory(store, source, base)), ...later],
      };
    }
    if (tries < 3) continue;
    throw new LoadError(
      source.id,
      `${snapshot === undefined ? 'its snapshot is' : 'entries of its journal are'} missing. Restore it from a backup.`,
    );
  }
}

/** The entries up to a snapshot that its undo history is made of, as far as they have not been pruned. */
function* readHistory(store: StateStore, source: Source, { undoRanges, sequence }: Snapshot): Task<Entry[]> {
  const [oldest] =
    undoRanges.length === 0
      ? []
      : yield* wait(store.readEntries(source, Math.max(undoRanges[0]![0] - 1, 0), 1));
  const parts: Entry[][] = [];
  for (const [first, last] of oldest === undefined ? [] : undoRanges) {
    const entries = yield* readRange(
      store,
      source,
      Math.max(first, oldest!.sequence) - 1,
      Math.min(last, sequence),
    );
    // Stacks with a hole in them would undo the wrong changes.
    if (entries === undefined) parts.length = 0;
    else parts.push(entries);
  }
  return parts.flat();
}

/** The application as it was after entry `sequence`: forward from the latest snapshot, or back from the next one. */
export function* readAt(store: StateStore, source: Source, sequence: number): Task<Snapshot> {
  const stored = yield* wait(store.readSnapshot(source, sequence));
  let found = stored && decodeSnapshot(stored, source);
  while (found !== undefined && found.sequence !== sequence) {
    const forward = found.sequence < sequence;
    const far = forward
      ? Math.min(found.sequence + PAGE, sequence)
      : Math.max(found.sequence - PAGE, sequence, 1);
    const entries: Entry[] | undefined =
      far === found.sequence
        ? undefined
        : yield* readRange(store, source, forward ? found.sequence : far - 1, forward ? far : found.sequence);
    found = entries && (forward ? replay(source.id, found, entries) : rewind(source.id, found, entries));
  }
  if (found !== undefined) return { ...found, undoRanges: [] };
  const { sequence: last } = yield* readRecord(store, source);
  const why = sequence > last ? `its last is ${last}` : 'it has been pruned';
  throw new UsageError(
    'invalid_argument',
    `Application ${quote(source.id)} has no step ${sequence}: ${why}.`,
  );
}

/** Moves a snapshot forward over the entries that follow it. */
export function replay(id: string, from: Snapshot, entries: readonly Entry[]): Snapshot {
  let { sequence, version, commits, spentKeys, position, values } = from;
  for (const entry of entries) {
    ({ sequence, version } = entry);
    values = applyStored(id, sequence, values, entry.changes);
    position = entry.position ?? position;
    if (isCommit(entry)) commits++;
    spentKeys = entry.spentKeys ?? [];
  }
  return { sequence, version, commits, spentKeys, undoRanges: from.undoRanges, position, values };
}

/** Moves a snapshot back to just after the first of `entries`, which end at the snapshot. */
function rewind(id: string, from: Snapshot, [target, ...later]: readonly Entry[]): Snapshot {
  const { sequence, version, position, spentKeys = [] } = target!;
  const values = later.reduceRight(
    (after, entry) => applyStored(id, entry.sequence, after, invert(entry.changes)),
    from.values,
  );
  return {
    sequence,
    version,
    commits: from.commits - later.filter(isCommit).length,
    spentKeys,
    undoRanges: [],
    position,
    values,
  };
}

/** Applies changes that were read from entry `sequence`. */
export function applyStored(
  id: string,
  sequence: number,
  values: Values,
  changes: readonly Change[],
): Values {
  try {
    return values.applyAll(changes);
  } catch (cause) {
    throw new LoadError(id, `the field "changes" of entry ${sequence} is damaged. ${messageOf(cause)}`, {
      cause,
    });
  }
}
