import { randomUUID } from 'node:crypto';
import type { Site } from '../action/attempt';
import { ApplicationNotFoundError, GraphMismatchError, LoadError } from '../errors';
import { State } from '../state/state';
import { type Entry, isCommit, type Position, type Snapshot } from '../store/entry';
import { RecordWriter } from '../store/record-writer';
import { decodeSnapshot } from '../store/records';
import type {
  ApplicationKey,
  Lease,
  Origin,
  Progress,
  StateStore,
  StoredDescription,
} from '../store/state-store';
import { drive, type MaybePromise, type Task, then, wait } from '../support/task';
import { History } from './history';
import { readHistory, readRange, replay } from './replay';
import type { Runtime } from './runtime';

/** What a journal must know of the graph or timeline that writes to it. */
export interface Blueprint {
  /** Null for a timeline. */
  readonly graph: string | null;
  readonly version: number;
  readonly historyLimit: number;
  readonly description: StoredDescription | undefined;
  /** Refuses, or brings up to date, what was loaded. */
  accept(id: string, loaded: Snapshot): Snapshot;
}

/** What an application starts with. */
export interface Beginning extends Partial<Pick<Origin, 'parent' | 'forkedFrom'>> {
  readonly state: State;
  readonly position: Position | undefined;
  readonly progress: Progress;
}

/** Told of each entry that this instance appends, and with no entry when it has caught up. Must not throw. */
export type Observer = (entry?: Entry) => void;

/** One application's journal, and the state that it adds up to. Memory moves only after the store has. */
export class Journal implements Site {
  readonly tenant: string;
  readonly id: string;
  readonly lease: Lease;
  nonce = '';
  seq = 0;
  commits = 0;
  state!: State;
  position: Position | undefined;
  history: History;
  /** How long the lease lasts; 0 while it is not held. */
  leaseMs = 0;
  private readonly observers = new Set<Observer>();
  private readonly writer: RecordWriter;
  private descriptionHash: string | null = null;

  constructor(
    readonly runtime: Runtime,
    readonly store: StateStore,
    readonly blueprint: Blueprint,
    key: ApplicationKey,
  ) {
    this.tenant = key.tenant;
    this.id = key.id;
    this.history = new History(blueprint.historyLimit);
    this.writer = new RecordWriter(store, runtime.limits.recordBytes);
    this.lease = { tenant: key.tenant, id: key.id, owner: randomUUID() };
  }

  /** Stores a new application. */
  *create({ state, position, progress, parent = null, forkedFrom = null }: Beginning): Task<void> {
    const { graph, version, description } = this.blueprint;
    const first = { seq: 0, version, commits: 0, historyFrom: 1, position, values: State.valuesOf(state) };
    const snapshot = this.writer.snapshot(first);
    const nonce = randomUUID();
    const { status, action, wakeAt } = progress;
    yield* wait(
      this.store.create(
        { tenant: this.tenant, id: this.id, graph, nonce, parent, forkedFrom, status, action, wakeAt },
        snapshot,
        description,
      ),
    );
    this.writer.snapshotStored(snapshot);
    this.nonce = nonce;
    this.descriptionHash = description?.hash ?? null;
    this.adopt(first, []);
  }

  /** Reads the latest snapshot and the entries after it. Needs no lease. */
  *load(): Task<void> {
    // A writer may prune between our reads, so one gap is not yet damage.
    for (let tries = 1; ; tries++) {
      const snapshot = yield* wait(this.store.readSnapshot(this.lease));
      const record = yield* wait(this.store.find(this.lease));
      if (record === undefined || (this.nonce !== '' && record.nonce !== this.nonce))
        throw new ApplicationNotFoundError(this.id);
      if (record.graph !== this.blueprint.graph)
        throw new GraphMismatchError(this.id, record.graph, this.blueprint.graph);
      const entries =
        snapshot && snapshot.seq <= record.seq
          ? yield* readRange(this.store, this.lease, snapshot.seq, record.seq)
          : undefined;
      if (snapshot !== undefined && entries !== undefined) {
        const base = decodeSnapshot(snapshot, this.lease);
        const loaded = this.blueprint.accept(this.id, replay(this.id, base, entries));
        const earlier = yield* readHistory(this.store, this.lease, base);
        this.history = new History(this.blueprint.historyLimit);
        this.adopt(loaded, [...earlier, ...entries]);
        this.writer.snapshotStored(snapshot);
        this.nonce = record.nonce;
        this.descriptionHash = record.descriptionHash;
        return;
      }
      if (tries === 3)
        throw new LoadError(
          this.id,
          `${snapshot === undefined ? 'its snapshot is' : 'entries of its journal are'} missing. Restore it from a backup.`,
        );
    }
  }

  /** Takes the lease, and catches up with the store. */
  acquire(): MaybePromise<void> {
    return then(this.store.acquire(this.lease), (stored) => {
      this.leaseMs = stored.leaseMs;
      return this.follow(stored);
    });
  }

  /** Catches up with the store, without a lease. */
  refresh(): MaybePromise<void> {
    return then(this.store.find(this.lease), (stored) => this.follow(stored));
  }

  private follow(stored: Pick<Site, 'seq' | 'nonce'> | undefined): MaybePromise<void> {
    if (stored?.nonce !== this.nonce) throw new ApplicationNotFoundError(this.id);
    return stored.seq === this.seq ? undefined : drive(this.catchUp(stored));
  }

  private *catchUp(stored: Pick<Site, 'seq'>): Task<void> {
    const isNear = stored.seq > this.seq && stored.seq - this.seq <= 1000;
    const entries = isNear ? yield* readRange(this.store, this.lease, this.seq, stored.seq) : undefined;
    if (entries === undefined) return yield* this.load();
    this.adopt(this.blueprint.accept(this.id, replay(this.id, this.snapshot(), entries)), entries);
  }

  /** Appends the next entry, which leaves the application at `state`. The caller holds the lease. */
  append(entry: Entry, state: State, progress: Progress, release: boolean): MaybePromise<void> {
    const commits = isCommit(entry) ? this.commits + 1 : this.commits;
    const position = entry.position ?? this.position;
    const { seq, version } = entry;
    const snapshot = this.writer.isSnapshotDue(seq)
      ? this.writer.snapshot({
          seq,
          version,
          commits,
          historyFrom: entry.history === 'clear' ? seq + 1 : (this.history.oldest ?? seq),
          position,
          values: State.valuesOf(state),
        })
      : undefined;
    const description =
      this.blueprint.description?.hash === this.descriptionHash ? undefined : this.blueprint.description;
    const pending = this.store.append(this.lease, {
      entry: this.writer.entry(entry),
      progress,
      snapshot,
      description,
      release,
    });
    return then(pending, () => {
      if (snapshot !== undefined) this.writer.snapshotStored(snapshot);
      if (description !== undefined) this.descriptionHash = description.hash;
      if (release) this.leaseMs = 0;
      this.seq = seq;
      this.commits = commits;
      this.position = position;
      this.state = state;
      this.history.record(entry);
      if (this.observers.size > 0) this.notify(entry);
    });
  }

  /** Adds an observer, and gives a function that removes it. */
  observe(observer: Observer): () => void {
    this.observers.add(observer);
    return () => void this.observers.delete(observer);
  }

  private notify(entry?: Entry): void {
    for (const observer of [...this.observers]) if (this.observers.has(observer)) observer(entry);
  }

  private snapshot(): Snapshot {
    const { seq, commits, position } = this;
    return {
      seq,
      version: this.blueprint.version,
      commits,
      historyFrom: seq + 1,
      position,
      values: State.valuesOf(this.state),
    };
  }

  private adopt({ seq, commits, position, values }: Snapshot, entries: readonly Entry[]): void {
    this.seq = seq;
    this.commits = commits;
    this.position = position;
    this.state = State.wrap(values);
    for (const entry of entries) this.history.record(entry);
    this.notify();
  }
}
