// Rebuilding an application from its records. None of this needs a lease.
import { ApplicationNotFoundError, LoadError, UsageError } from '../errors';
import { decodeEntry, decodeSnapshot, type Reader } from '../records/encoding';
import { type ChildOutcome, type Entry } from '../records/entry';
import type { Snapshot } from '../records/snapshot';
import type {
  ApplicationKey,
  ApplicationRecord,
  ListQuery,
  StateStore,
  StoredSnapshot,
} from '../store/state-store';
import { type Task, wait } from '../support/task';
import { quote } from '../support/text';
import { replay, rewind } from './replay';

/** Whose records to read, and how strictly. */
export type Source = ApplicationKey & Reader;

const PAGE = 500;

/** The application's record. Throws if there is none. */
export function* readRecord(store: StateStore, key: ApplicationKey): Task<ApplicationRecord> {
  const record = yield* wait(store.find(key));
  if (record === undefined) throw new ApplicationNotFoundError(key.id);
  return record;
}

/** The records of a parent's children that match. With `limit`, only that many. */
export async function listChildren(
  store: StateStore,
  { tenant, id }: ApplicationKey,
  query: ListQuery,
): Promise<ApplicationRecord[]> {
  const records: ApplicationRecord[] = [];
  for (let cursor: string | null | undefined; cursor !== null;) {
    const page = await store.list({ limit: 1000, ...query, tenant, parent: id, cursor });
    records.push(...page.items);
    cursor = query.limit === undefined ? page.cursor : null;
  }
  return records;
}

/** Reads and decodes the entries after `after` up to `upTo`. Undefined if the store no longer has them all. Adds their size to `meter`. */
export function* readRange(
  store: StateStore,
  source: Source,
  after: number,
  upTo: number,
  meter = { bytes: 0 },
): Task<Entry[] | undefined> {
  const entries: Entry[] = [];
  while (after + entries.length < upTo) {
    const page = yield* wait(
      store.readEntries(source, after + entries.length, Math.min(PAGE, upTo - after - entries.length)),
    );
    if (page.length === 0) return undefined;
    for (const stored of page) {
      if (stored.sequence !== after + entries.length + 1) return undefined;
      const { sequence, body } = stored;
      meter.bytes += body.length;
      entries.push(decodeEntry({ sequence, body }, source));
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
  /** The size of the entries after the snapshot. */
  readonly bytes: number;
}

/** Reads the latest snapshot and the entries around it. `check` may refuse the record before any is decoded. */
export function* readLatest(
  store: StateStore,
  source: Source,
  check?: (record: ApplicationRecord) => void,
): Task<Loaded> {
  // Someone may prune between our reads, so one gap is not yet damage.
  for (let tries = 1; ; tries++) {
    const snapshot = yield* wait(store.readSnapshot(source));
    const record = yield* readRecord(store, source);
    check?.(record);
    const meter = { bytes: 0 };
    const later =
      snapshot && snapshot.sequence <= record.sequence
        ? yield* readRange(store, source, snapshot.sequence, record.sequence, meter)
        : undefined;
    if (snapshot !== undefined && later !== undefined) {
      const base = decodeSnapshot(snapshot, source);
      return {
        record,
        snapshot,
        head: completed(replay(source.id, base, later), record),
        entries: [...(yield* readHistory(store, source, base)), ...later],
        bytes: meter.bytes,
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

/** The last entry up to `upTo` that matches, unless it has been pruned. */
export function* findLastEntry(
  store: StateStore,
  source: Source,
  upTo: number,
  matches: (entry: Entry) => boolean,
): Task<Entry | undefined> {
  // What is looked for is usually among the last few.
  for (let last = upTo, size = 2; last > 0; last -= size, size = Math.min(size * 4, PAGE)) {
    const page = yield* wait(store.readEntries(source, Math.max(last - size, 0), Math.min(size, last)));
    const entries = page.filter(({ sequence }) => sequence <= last).map((each) => decodeEntry(each, source));
    const found = entries.findLast(matches);
    if (found !== undefined || entries.length === 0) return found;
  }
  return undefined;
}

/** The step whose result is a child's, if its outcome is not stored: under format 1, or if a new version ended it. */
export function* findUnsavedResult(
  store: StateStore,
  source: Source,
  head: Snapshot,
): Task<Entry | undefined> {
  if (head.bookkeeping.outcome !== undefined || !isCompleted(head)) return undefined;
  return yield* findLastEntry(store, source, head.sequence, ({ kind }) => kind === 'step');
}

/** What a child came to when it last finished, if it ever did. */
export function* readOutcome(
  store: StateStore,
  source: Source,
  head: Snapshot,
): Task<ChildOutcome | undefined> {
  const { bookkeeping, version, values } = head;
  if (bookkeeping.outcome !== undefined || !isCompleted(head)) return bookkeeping.outcome;
  return { version, values, result: (yield* findUnsavedResult(store, source, head))?.result };
}

function isCompleted({ position }: Snapshot): boolean {
  return position?.done === true && position.cancel === undefined;
}

/** Adds what format 1 kept only in the application's record. */
function completed(head: Snapshot, { status, descriptionHash }: ApplicationRecord): Snapshot {
  const { position, bookkeeping } = head;
  if (bookkeeping.legacyKeys !== '') return head;
  return {
    ...head,
    position: position && status === 'done' ? { ...position, done: true } : position,
    bookkeeping: { ...bookkeeping, legacyKeys: descriptionHash ?? 'none' },
  };
}
