import { randomUUID } from 'node:crypto';
import { Attempt, type Site } from '../action/attempt';
import { ApplicationNotFoundError, GraphMismatchError, LoadError, StateError } from '../errors';
import { difference } from '../state/operations';
import { State } from '../state/state';
import type { Values } from '../state/values';
import { type Entry, isCommit, type Position, type Snapshot } from '../records/entry';
import { RecordWriter } from './record-writer';
import type { Append, ApplicationKey, Lease, Origin, Progress, StateStore } from '../store/state-store';
import { drive, type MaybePromise, type Task, then, wait } from '../support/task';
import type { StateModel } from './state-model';
import { History } from './history';
import { revisionOf, type Runtime } from '../engine/runtime';
import { type Appended, safeAppend } from './safe-writes';
import { readLatest, readRange, replay } from './read';

/** Told of each entry that this instance appends, and with no entry when it has caught up. Must not throw. */
export type Observer = (entry?: Entry) => void;

const NO_KEYS: readonly string[] = [];

/** One application's journal, and the state that it adds up to. Memory moves only after the store has. */
export class Journal implements Site {
  readonly tenant: string;
  readonly id: string;
  readonly lease: Lease;
  nonce = '';
  parent: string | null = null;
  sequence = 0;
  commits = 0;
  spentKeys: readonly string[] = NO_KEYS;
  state!: State;
  position: Position | undefined;
  history: History;
  /** How long the lease lasts; 0 while it is not held. */
  leaseMs = 0;
  /** How things stand after this instance's latest entry, until {@link announce} is called. */
  unannounced: Progress | undefined;
  private readonly observers = new Set<Observer>();
  private readonly writer: RecordWriter;
  private descriptionHash: string | null = null;
  /** The stored values, while `state` is a migration of them that the first write has yet to store. */
  private unmigrated: Values | undefined;

  constructor(
    readonly runtime: Runtime,
    readonly store: StateStore,
    readonly model: StateModel,
    { tenant, id }: ApplicationKey,
  ) {
    this.tenant = tenant;
    this.id = id;
    this.lease = { tenant, id, owner: randomUUID() };
    this.history = new History(model.historyLimit);
    this.writer = new RecordWriter(store, runtime.limits.recordBytes);
  }

  /** Stores a new application. */
  *create(
    state: State,
    position: Position | undefined,
    links: Partial<Pick<Origin, 'parent' | 'forkedFrom'>> = {},
    announce = true,
  ): Task<this> {
    const { tenant, id, model } = this;
    const { graph, version, description } = model;
    yield* this.checkSchema(state, 'The first state');
    const snapshot = this.writer.snapshot({
      sequence: 0,
      version,
      commits: 0,
      spentKeys: NO_KEYS,
      undoRanges: [],
      position,
      values: State.valuesOf(state),
    });
    const { status, action, wakeAt } = model.progressAt(state, position);
    const { parent = null, forkedFrom = null } = links;
    const nonce = randomUUID();
    yield* wait(
      this.store.create(
        { tenant, id, graph, nonce, parent, forkedFrom, status, action, wakeAt },
        snapshot,
        description,
      ),
    );
    this.writer.snapshotStored(snapshot);
    this.nonce = nonce;
    this.descriptionHash = description?.hash ?? null;
    this.parent = parent;
    this.state = state;
    this.position = position;
    if (announce) this.announce({ status, action, wakeAt });
    return this;
  }

  /** Reads the application, and migrates it in memory if it is of an older version. */
  *load(): Task<this> {
    const { id, model } = this;
    const { record, snapshot, head, entries } = yield* readLatest(
      this.store,
      this.lease,
      ({ nonce, graph }) => {
        if (this.nonce !== '' && nonce !== this.nonce) throw new ApplicationNotFoundError(id);
        if (graph !== model.graph) throw new GraphMismatchError(id, graph, model.graph);
      },
    );
    const state = model.migrate(id, head);
    const position = model.place(id, head.position);
    const migrated = head.version !== model.version;
    try {
      if (migrated) yield* this.checkSchema(state, 'The migrated state');
    } catch (cause) {
      throw cause instanceof StateError ? new LoadError(id, cause.message, { cause }) : cause;
    }
    this.writer.snapshotStored(snapshot);
    this.nonce = record.nonce;
    this.parent = record.parent;
    this.descriptionHash = record.descriptionHash;
    this.unmigrated = migrated ? head.values : undefined;
    this.history = new History(model.historyLimit);
    // Changes that were recorded against the old shape cannot be undone on the new one.
    this.adopt(head, state, position, migrated ? [] : entries);
    return this;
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

  /** Appends the migration that loading did, if it is not stored yet. The caller holds the lease. */
  storeMigration(): MaybePromise<void> {
    const { unmigrated: before, state, position, model } = this;
    if (before === undefined) return undefined;
    const changes = difference(before, before.keys(), State.valuesOf(state).entries());
    const entry: Entry = {
      kind: 'migration',
      sequence: this.sequence + 1,
      time: this.runtime.clock.now(),
      version: model.version,
      changes,
      position,
      history: 'clear',
    };
    return this.append(entry, state, model.progressAt(state, position), false);
  }

  /** Appends the next entry, which leaves the application at `state`. The caller holds the lease. */
  append(entry: Entry, state: State, progress: Progress, release: boolean): MaybePromise<void> {
    const commits = isCommit(entry) ? this.commits + 1 : this.commits;
    if (commits === this.commits && this.spentKeys.length > 0)
      Object.assign(entry, { spentKeys: this.spentKeys });
    const snapshot = this.writer.isSnapshotDue(entry)
      ? this.writer.snapshot(this.snapshotAfter(entry, commits, state))
      : undefined;
    const description =
      this.model.description?.hash === this.descriptionHash ? undefined : this.model.description;
    const append = { entry: this.writer.entry(entry), progress, snapshot, description, release };
    const pending = safeAppend(this.store, this.lease, append);
    return pending === undefined
      ? this.moveTo(entry, state, commits, append)
      : this.moveOnceStored(pending, entry, state, commits, append);
  }

  private moveOnceStored(
    pending: MaybePromise<Appended>,
    entry: Entry,
    state: State,
    commits: number,
    append: Append,
  ): MaybePromise<void> {
    return then(pending, (appended) => {
      this.moveTo(entry, state, commits, append);
      return appended === 'recovered' && !append.release ? this.acquire() : undefined;
    });
  }

  private moveTo(
    entry: Entry,
    state: State,
    commits: number,
    { progress, snapshot, description, release }: Append,
  ): void {
    if (snapshot !== undefined) this.writer.snapshotStored(snapshot);
    if (description !== undefined) this.descriptionHash = description.hash;
    if (release) this.leaseMs = 0;
    this.sequence = entry.sequence;
    this.spentKeys = entry.spentKeys ?? NO_KEYS;
    this.commits = commits;
    this.position = entry.position;
    this.state = state;
    this.unmigrated = undefined;
    this.unannounced = progress;
    this.history.record(entry);
    if (this.observers.size > 0) this.notify(entry);
  }

  /** Retires the idempotency keys of effects that were taken back. */
  spend(keys: readonly string[]): void {
    this.spentKeys = [...this.spentKeys, ...keys];
  }

  /** Says that the application, which nobody holds, has work to do, if `progress` shows any. */
  announce({ wakeAt }: Progress): void {
    const { runtime, tenant, id, model, nonce, sequence } = this;
    this.unannounced = undefined;
    if (wakeAt !== null && runtime.dueListeners.size > 0)
      runtime.announce({
        tenant,
        id,
        graph: model.graph!,
        revision: revisionOf(nonce, sequence),
        wakeAt,
      });
  }

  /** Adds an observer, and gives a function that removes it. */
  observe(observer: Observer): () => void {
    this.observers.add(observer);
    return () => void this.observers.delete(observer);
  }

  private follow(stored: Pick<Site, 'sequence' | 'nonce'> | undefined): MaybePromise<void> {
    if (stored?.nonce !== this.nonce) throw new ApplicationNotFoundError(this.id);
    return stored.sequence === this.sequence ? undefined : drive(this.catchUp(stored.sequence));
  }

  private *catchUp(upTo: number): Task<void> {
    const { id, sequence, commits, position, model } = this;
    const { version } = model;
    const isNear = upTo > sequence && upTo - sequence <= 1000 && this.unmigrated === undefined;
    const entries = isNear ? yield* readRange(this.store, this.lease, sequence, upTo) : undefined;
    if (entries?.every((entry) => entry.version === version) !== true) return void (yield* this.load());
    const head = replay(
      id,
      {
        sequence,
        version,
        commits,
        spentKeys: NO_KEYS,
        undoRanges: [],
        position,
        values: State.valuesOf(this.state),
      },
      entries,
    );
    this.adopt(head, State.wrap(head.values), model.place(id, head.position), entries);
  }

  private adopt(
    { sequence, commits, spentKeys }: Snapshot,
    state: State,
    position: Position | undefined,
    entries: readonly Entry[],
  ): void {
    if (commits !== this.commits || spentKeys.length > this.spentKeys.length) this.spentKeys = spentKeys;
    this.sequence = sequence;
    this.commits = commits;
    this.state = state;
    this.position = position;
    for (const entry of entries) this.history.record(entry);
    this.notify();
  }

  private snapshotAfter(entry: Entry, commits: number, state: State): Snapshot {
    const { sequence, version, position, spentKeys = NO_KEYS } = entry;
    return {
      sequence,
      version,
      commits,
      spentKeys,
      undoRanges: this.history.rangesWith(entry),
      position,
      values: State.valuesOf(state),
    };
  }

  private *checkSchema(state: State, origin: string): Task<void> {
    if (this.model.schema !== undefined)
      yield* this.model.checkSchema(state, Attempt.alone(this.runtime.resolver), origin);
  }

  private notify(entry?: Entry): void {
    for (const observer of [...this.observers]) if (this.observers.has(observer)) observer(entry);
  }
}
