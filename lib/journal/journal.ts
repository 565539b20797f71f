import { randomUUID } from 'node:crypto';
import type { Services, Site } from '../action/attempt';
import { ApplicationNotFoundError, GraphMismatchError, LoadError, StateError } from '../errors';
import { type Draft, type Entry, isCommit } from '../records/entry';
import type { Position } from '../records/position';
import type { Progress } from '../records/progress';
import { type Bookkeeping, bookkeepingAfter, NO_BOOKKEEPING, type Snapshot } from '../records/snapshot';
import { State } from '../state/state';
import type { Append, ApplicationKey, ApplicationRecord, Origin, StateStore } from '../store/state-store';
import { drive, type MaybePromise, type Task, then, wait } from '../support/task';
import { History } from './history';
import { LeaseHolder } from './lease';
import { Observers } from './observers';
import type { OpenTransaction } from './open-transaction';
import { readLatest, readOutcome, readRange } from './read';
import { RecordDetails } from './record-details';
import { RecordWriter } from './record-writer';
import { replay } from './replay';
import { createWithLease, safeAppend } from './safe-writes';
import type { StateModel } from './state-model';

/** What a journal needs of the runtime. */
export interface JournalSettings extends Services {
  readonly limits: { readonly recordBytes: number };
}

/** A state in the shape of one version. */
export type Versioned = Pick<Snapshot, 'version' | 'values' | 'position'>;

/** One application's journal, and the state that it adds up to. Memory moves only after the store has. */
export class Journal implements Site {
  readonly tenant: string;
  readonly id: string;
  readonly lease: LeaseHolder;
  readonly writer: RecordWriter;
  nonce = '';
  /** The nonce up to its dot. A child that is deleted and started anew has the same, and so the same keys. */
  keySeed = '';
  parent: string | null = null;
  sequence = 0;
  commits = 0;
  state!: State;
  position: Position | undefined;
  bookkeeping: Bookkeeping = NO_BOOKKEEPING;
  history: History;
  /** What the store lists, if that was read at this `sequence`. Another version of the graph may have derived it. */
  listed: Progress | undefined;
  /** What is stored, while `state` is a migration of it that the first write has yet to store. */
  unmigrated: Versioned | undefined;
  transaction: OpenTransaction | undefined;
  readonly observers = new Observers();
  private readonly details: RecordDetails;
  /** Whether loading worked out a child's outcome, which the next entry must store before an undo can hide it. */
  private hasUnsavedOutcome = false;

  constructor(
    private readonly settings: JournalSettings,
    store: StateStore,
    readonly model: StateModel,
    key: ApplicationKey,
    /** Brings a stored state up to the model's version. */
    readonly migrate: (stored: Versioned) => State = (stored) => model.migrate(key.id, stored),
  ) {
    this.tenant = key.tenant;
    this.id = key.id;
    this.lease = new LeaseHolder(store, key);
    this.details = new RecordDetails(store, model);
    this.history = new History(model.historyLimit);
    this.writer = new RecordWriter(store, settings.limits.recordBytes);
  }

  /** During a call with a signal, this is a view that heeds it. */
  get store(): StateStore {
    return this.lease.store;
  }

  get key(): ApplicationKey {
    return this.lease.current;
  }

  get spentKeys(): readonly string[] {
    return this.bookkeeping.spentKeys;
  }

  /** Sets up a new application in memory. {@link create} stores it. */
  prepare(state: State, position: Position | undefined, child?: { parent: string; keySeed: string }): this {
    this.identify(
      child === undefined ? randomUUID() : `${child.keySeed}.${randomUUID()}`,
      child?.parent ?? null,
    );
    this.state = state;
    this.position = position;
    return this;
  }

  /** Stores the application that was prepared. If it is to be `held`, it has the lease afterwards. */
  *create(progress: Progress, forkedFrom: Origin['forkedFrom'], held: boolean): Task<void> {
    const { tenant, id, nonce, parent, commits, state, position, bookkeeping } = this;
    const { graph, version, description } = this.model;
    yield* this.model.checkSchemaAlone(state, this.settings, 'The first state');
    const values = State.valuesOf(state);
    const first = { sequence: 0, version, commits, undoRanges: [], position, values, bookkeeping };
    // A fork's children hold what the store has already taken.
    const snapshot = this.writer.snapshot(first, parent === null || forkedFrom === null);
    const application = {
      tenant,
      id,
      graph,
      nonce,
      parent,
      forkedFrom,
      ...this.details.first(state, progress),
    };
    yield* createWithLease(this.lease, held, application, snapshot, description);
    this.writer.snapshotStored(snapshot);
    if (held && !this.lease.isHeld) yield* wait(this.acquire());
  }

  /** Reads the application, and migrates it in memory if it is of an older version. */
  *load(): Task<this> {
    const { id, model, store, key } = this;
    const { record, snapshot, head, entries, bytes } = yield* readLatest(
      store,
      model.anyClass ? { ...key, anyClass: true } : key,
      ({ nonce, graph }) => {
        if (this.nonce !== '' && nonce !== this.nonce) throw new ApplicationNotFoundError(id);
        if (!model.isCalled(graph)) throw new GraphMismatchError(id, graph, model.graph);
      },
    );
    const state = this.migrate(head);
    const position = model.place(id, head.position);
    const migrated = head.version !== model.version;
    try {
      if (migrated) yield* model.checkSchemaAlone(state, this.settings, 'The migrated state');
    } catch (cause) {
      throw cause instanceof StateError ? new LoadError(id, cause.message, { cause }) : cause;
    }
    const outcome = record.parent === null ? undefined : yield* readOutcome(store, key, head);
    this.hasUnsavedOutcome = outcome !== head.bookkeeping.outcome;
    this.writer.snapshotStored(snapshot);
    this.writer.entriesRead(bytes);
    this.identify(record.nonce, record.parent);
    this.details.loaded(record, state);
    this.unmigrated = migrated ? head : undefined;
    this.history = new History(model.historyLimit);
    const bookkeeping = this.hasUnsavedOutcome ? { ...head.bookkeeping, outcome } : head.bookkeeping;
    // Changes that were recorded against the old shape cannot be undone on the new one.
    this.adopt({ ...head, position, bookkeeping }, state, migrated ? [] : entries, record);
    return this;
  }

  /** Takes the lease, and catches up with the store. */
  acquire(): MaybePromise<void> {
    return then(this.lease.acquire(), (stored) => this.follow(stored, undefined));
  }

  /** Catches up with the store, without a lease. */
  refresh(): MaybePromise<void> {
    return then(this.store.find(this.key), (record) => this.follow(record, record));
  }

  /** Appends the next entry, which leaves the application at `state`. Only `commit` calls this. */
  append(
    entry: Draft,
    state: State,
    progress: Progress,
    release: boolean,
    inbox: Append['inbox'],
  ): MaybePromise<void> {
    const { store, model } = this;
    if (this.bookkeeping !== NO_BOOKKEEPING) this.carryOver(entry);
    if (!store.synchronous) entry.by = this.lease.runner.slice(0, 8);
    const isSnapshotDue =
      this.writer.isSnapshotDue(entry) && entry.version === model.version && !model.anyClass;
    const snapshot = isSnapshotDue
      ? this.writer.snapshot(this.snapshotAfter(entry, state), false)
      : undefined;
    const { description } = this.details;
    if (description !== undefined) entry.describedBefore = this.details.descriptionHash ?? undefined;
    progress = this.details.next(entry, state, progress);
    const append = { entry: this.writer.entry(entry), progress, snapshot, description, release, inbox };
    this.lease.asking();
    const pending =
      this.transaction === undefined
        ? safeAppend(store, this.lease, this.nonce, append)
        : drive(this.transaction.append(store, this.lease, this.nonce, append));
    return pending === undefined
      ? this.moveTo(entry, state, append)
      : this.moveOnceStored(pending, entry, state, append);
  }

  /** Reads from the store on the way to a commit. */
  ask<T>(request: (store: StateStore) => MaybePromise<T>): Task<T> {
    const { store, transaction } = this;
    return wait(transaction === undefined ? request(store) : transaction.request(() => request(store)));
  }

  private identify(nonce: string, parent: string | null): void {
    this.nonce = nonce;
    this.keySeed = nonce.split('.', 1)[0]!;
    this.parent = parent;
  }

  /** Puts into an entry what would be lost without it. */
  private carryOver(entry: Draft): void {
    const { spentKeys, legacyKeys, outcome } = this.bookkeeping;
    if (this.hasUnsavedOutcome) entry.outcome ??= outcome;
    if (isCommit(entry)) return;
    if (spentKeys.length > 0) entry.spentKeys ??= spentKeys;
    entry.legacyKeys = legacyKeys;
  }

  // Apart from `append`, so that a store that answers at once pays for no closure.
  private moveOnceStored(
    pending: PromiseLike<void>,
    entry: Entry,
    state: State,
    append: Append,
  ): PromiseLike<void> {
    return pending.then(() => this.moveTo(entry, state, append));
  }

  private moveTo(entry: Entry, state: State, append: Append): void {
    const { snapshot, release } = append;
    if (snapshot === undefined) this.writer.entryStored(append.entry);
    else this.writer.snapshotStored(snapshot);
    this.details.appended(append);
    this.lease.appended(release);
    if (isCommit(entry)) this.commits++;
    this.sequence = entry.sequence;
    this.position = entry.position;
    this.state = state;
    const bookkeeping = bookkeepingAfter(this.bookkeeping, entry, State.valuesOf(state));
    if (bookkeeping !== this.bookkeeping) this.bookkeeping = bookkeeping;
    if (this.listed === undefined && this.unmigrated === undefined) this.history.record(entry);
    else this.moveFromLoaded(entry);
    this.observers.notify(entry);
  }

  /** The first entry after loading has stored what that left to do. */
  private moveFromLoaded(entry: Entry): void {
    const { unmigrated } = this;
    this.listed = this.unmigrated = undefined;
    this.hasUnsavedOutcome = false;
    // An entry of the old version, which ends a rollback, leaves the migration to come.
    if (entry.version !== unmigrated?.version) this.history.record(entry);
    else this.unmigrated = { ...unmigrated, values: unmigrated.values.applyAll(entry.changes) };
  }

  private follow(
    stored: Pick<ApplicationRecord, 'sequence' | 'nonce'> | undefined,
    listed: Progress | undefined,
  ): MaybePromise<void> {
    if (stored?.nonce !== this.nonce) throw new ApplicationNotFoundError(this.id);
    return stored.sequence === this.sequence ? undefined : drive(this.catchUp(stored.sequence, listed));
  }

  private *catchUp(upTo: number, listed: Progress | undefined): Task<void> {
    const { id, sequence, commits, position, bookkeeping, model } = this;
    const { version } = model;
    const isNear =
      sequence >= 0 && upTo > sequence && upTo - sequence <= 1000 && this.unmigrated === undefined;
    const meter = { bytes: 0 };
    const entries = isNear ? yield* readRange(this.store, this.key, sequence, upTo, meter) : undefined;
    // An entry of format 1 does not say whether it ended the application. Only the record does.
    if (entries?.every((entry) => entry.version === version && entry.legacyKeys !== '') !== true)
      return void (yield* this.load());
    this.hasUnsavedOutcome = false;
    this.details.overtaken();
    this.writer.entriesRead(meter.bytes);
    const values = State.valuesOf(this.state);
    const head = replay(
      id,
      { sequence, version, commits, undoRanges: [], position, values, bookkeeping },
      entries,
    );
    this.adopt(
      { ...head, position: model.place(id, head.position) },
      State.wrap(head.values),
      entries,
      listed,
    );
  }

  private adopt(head: Snapshot, state: State, entries: readonly Entry[], listed: Progress | undefined): void {
    this.sequence = head.sequence;
    this.commits = head.commits;
    this.position = head.position;
    this.bookkeeping = head.bookkeeping;
    this.state = state;
    this.listed = listed;
    for (const entry of entries) this.history.record(entry);
    this.observers.notify();
  }

  private snapshotAfter(entry: Entry, state: State): Snapshot {
    const { sequence, version, position } = entry;
    const values = State.valuesOf(state);
    return {
      sequence,
      version,
      commits: isCommit(entry) ? this.commits + 1 : this.commits,
      undoRanges: this.history.rangesWith(entry),
      position,
      values,
      bookkeeping: bookkeepingAfter(this.bookkeeping, entry, values),
    };
  }
}
