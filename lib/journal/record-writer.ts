import { LimitError } from '../errors';
import { stringifyWithin } from '../support/json-text';
import { entryJson, snapshotJson } from '../records/encoding';
import type { Entry } from '../records/entry';
import type { Snapshot } from '../records/snapshot';
import { MemoryStore } from '../store/memory/memory-store';
import type { StateStore, StoredEntry, StoredSnapshot } from '../store/state-store';

const MIN_SNAPSHOT_GAP = 100;
/** A large state is written less often, so that snapshots cost each step at most about this many bytes. */
const SNAPSHOT_BYTES_PER_ENTRY = 400;
/** However few the entries, a snapshot is due once they hold this many times its bytes, and more than the minimum. */
const JOURNAL_BYTES_PER_SNAPSHOT_BYTE = 4;
const MIN_JOURNAL_BYTES = 65_536;
/** A small snapshot is kept this often, so that any old state is quick to rebuild. */
const PIN_EVERY = 1000;
const MAX_PINNED_BYTES = 32_768;
/** Room for what is known of a step only once it has run, such as its duration. */
const SPARE_BYTES = 64;

/** An entry that is encoded only if it is ever read. It holds nothing that can change in the meantime. */
class LazyEntry implements StoredEntry {
  constructor(private readonly entry: Entry) {}

  get sequence(): number {
    return this.entry.sequence;
  }

  get callKey(): string | null {
    return this.entry.call?.key ?? null;
  }

  get body(): string {
    return JSON.stringify(entryJson(this.entry));
  }
}

/** The same for a snapshot. */
class LazySnapshot implements StoredSnapshot {
  readonly sequence: number;
  readonly pinned: boolean;

  constructor(private readonly snapshot: Snapshot) {
    this.sequence = snapshot.sequence;
    this.pinned = snapshot.sequence === 0;
  }

  get body(): string {
    return JSON.stringify(snapshotJson(this.snapshot));
  }
}

/** Prepares one application's records for its store, and decides when a snapshot is due. */
export class RecordWriter {
  private readonly lazy: boolean;
  private snapshotSequence = 0;
  private snapshotDue = MIN_SNAPSHOT_GAP;
  /** How many more bytes of entries make a snapshot due. */
  private bytesLeft = MIN_JOURNAL_BYTES;

  constructor(
    store: StateStore,
    private readonly maxBytes: number,
  ) {
    this.lazy = store instanceof MemoryStore;
  }

  entry(entry: Entry): StoredEntry {
    if (this.lazy) return new LazyEntry(entry);
    // Any other entry is about what is already stored, or about effects that must not go unrecorded.
    const isLimited = entry.kind === 'step' || entry.kind === 'rejection';
    const json = entryJson(entry);
    return {
      sequence: entry.sequence,
      callKey: entry.call?.key ?? null,
      body: isLimited ? this.withinLimit(json, "The step's record") : JSON.stringify(json),
    };
  }

  /** Throws `LimitError` if an entry could not be stored even before it has a result or changes. */
  requireRoom(draft: () => Entry): void {
    if (!this.lazy) this.withinLimit(entryJson(draft()), "The step's record", SPARE_BYTES);
  }

  /** After a migration, loading must not need the classes of the old version. */
  isSnapshotDue({ sequence, kind }: Entry): boolean {
    return sequence >= this.snapshotDue || this.bytesLeft <= 0 || kind === 'migration';
  }

  /** Only a first state is held to the size limit: one that grew by small steps must stay usable. */
  snapshot(snapshot: Snapshot, isLimited: boolean): StoredSnapshot {
    const { sequence } = snapshot;
    const pinnable = Math.floor(sequence / PIN_EVERY) > Math.floor(this.snapshotSequence / PIN_EVERY);
    if (this.lazy) return new LazySnapshot(snapshot);
    const json = snapshotJson(snapshot);
    const body = isLimited ? this.withinLimit(json, 'The first state') : JSON.stringify(json);
    return {
      sequence,
      pinned: sequence === 0 || (pinnable && body.length <= MAX_PINNED_BYTES),
      body,
    };
  }

  /** Notes a snapshot that the store now has. */
  snapshotStored(snapshot: StoredSnapshot): void {
    this.snapshotSequence = snapshot.sequence;
    this.snapshotDue =
      snapshot.sequence +
      Math.max(MIN_SNAPSHOT_GAP, this.lazy ? 0 : snapshot.body.length / SNAPSHOT_BYTES_PER_ENTRY);
    if (!this.lazy)
      this.bytesLeft = Math.max(MIN_JOURNAL_BYTES, snapshot.body.length * JOURNAL_BYTES_PER_SNAPSHOT_BYTE);
  }

  /** Notes an entry that the store has after its latest snapshot, and that loading must therefore read. */
  entryStored(entry: StoredEntry): void {
    if (!this.lazy) this.bytesLeft -= entry.body.length;
  }

  /** The same for entries that were read. */
  entriesRead(bytes: number): void {
    if (!this.lazy) this.bytesLeft -= bytes;
  }

  private withinLimit(json: unknown, what: string, spare = 0): string {
    const body = stringifyWithin(json, this.maxBytes - spare);
    if (body !== undefined) return body;
    throw new LimitError(
      `${what} is larger than ${this.maxBytes} bytes, so it was not stored. Keep large data elsewhere, or raise limits.recordBytes.`,
    );
  }
}
