import type { InboxWrite, MessageStatus, NewMessage, StoredMessage } from '../records/message';
import type { Indexed } from '../records/indexed';
import type { Progress } from '../records/progress';
import type { MaybePromise } from '../support/task';
import type { Backlog, Count, Grouping, GroupValue, ListQuery, StoreFilter, StoreQuery } from './queries';
import type { Sql, StoreTransaction, TransactionOptions } from './transaction';

export type { ListQuery };

/** Identifies an application. `tenant` is empty where there is none. */
export interface ApplicationKey {
  readonly tenant: string;
  readonly id: string;
}

/** What never changes about an application. */
export interface Origin extends ApplicationKey {
  /** Null for a timeline. */
  readonly graph: string | null;
  /** Random, so that an application differs from an earlier one with its id. */
  readonly nonce: string;
  /** The id of the application that started this one as a child. */
  readonly parent: string | null;
  readonly forkedFrom: { readonly id: string; readonly sequence: number } | null;
}

/** An application as a store lists it. */
export interface ApplicationRecord extends Origin, Progress {
  /** The number of the last journal entry, or 0. */
  readonly sequence: number;
  /** The hash of the graph's description, for {@link StateStore.readDescription}. */
  readonly descriptionHash: string | null;
  readonly createdAt: number;
  readonly updatedAt: number;
}

/** An application as it is after one entry. */
export type Revision = Pick<ApplicationRecord, 'tenant' | 'id' | 'nonce' | 'sequence'>;

/** A graph's description as JSON. Applications with the same `hash` can share one copy. */
export interface StoredDescription {
  readonly hash: string;
  readonly body: string;
}

/** A journal entry. `body` is JSON text that a store must not interpret. */
export interface StoredEntry {
  readonly sequence: number;
  /** The hashed idempotency key of the call that made the entry. */
  readonly callKey: string | null;
  readonly body: string;
}

/** The whole state after entry `sequence`. One that is not `pinned` may be dropped when the next arrives. */
export interface StoredSnapshot {
  readonly sequence: number;
  readonly pinned: boolean;
  readonly body: string;
}

/** The right to append to one application. The runner chooses a new `owner` each time it takes the lease. */
export interface Lease extends ApplicationKey {
  readonly owner: string;
}

/** One atomic write: all of it is stored, or none. */
export interface Append {
  readonly entry: StoredEntry;
  readonly progress: Progress;
  readonly snapshot: StoredSnapshot | undefined;
  /** Present when the graph's description has changed. */
  readonly description: StoredDescription | undefined;
  /** Ends the lease. Otherwise the append renews it. */
  readonly release: boolean;
  /** Only for a store that has `send`. */
  readonly inbox?: InboxWrite | undefined;
}

/** Selects the applications of one graph that nobody holds, and whose `wakeAt` is at most `dueBy`. An unexamined message counts as a `wakeAt` of 0. */
export interface DueQuery {
  readonly graph: string;
  /** Only those whose `wakeAt` is above this. */
  readonly after?: number;
  readonly dueBy: number;
  readonly limit: number;
  /** The `cursor` of the page before. */
  readonly cursor?: string;
}

/** Selects messages of one application, the oldest first. */
export interface MessageQuery {
  readonly statuses: readonly Exclude<MessageStatus, 'taken'>[];
  /** Only the request to cancel. */
  readonly isCancel?: boolean;
  /** Only those whose `serial` is above this. */
  readonly after?: number;
  /** How many of the matches to leave out at the start. */
  readonly skip?: number;
  readonly limit: number;
  /** A body with more characters than this is left out. */
  readonly bodyLimit?: number;
}

/** A part of a list. `cursor` is null on the last page. */
export interface Page<T> {
  readonly items: readonly T[];
  readonly cursor: string | null;
}

/** Where applications are kept. Every method is atomic. docs/custom-stores.md has the rules in full. */
export interface StateStore {
  /** True if no method returns a promise, which lets `stepSync` and its kin use the store. */
  readonly synchronous: boolean;
  /** Adds an application with its state at `sequence` 0. Throws `ApplicationExistsError`. */
  create(
    application: Origin & Progress,
    snapshot: StoredSnapshot,
    description: StoredDescription | undefined,
  ): MaybePromise<void>;
  /** {@link create}, with the lease already given to `owner`. Gives how long that lasts. */
  createHeld?(
    application: Origin & Progress,
    snapshot: StoredSnapshot,
    description: StoredDescription | undefined,
    owner: string,
  ): MaybePromise<number>;
  find(key: ApplicationKey): MaybePromise<ApplicationRecord | undefined>;
  /** The records of those that exist, in any order, for one request. */
  findMany?(keys: readonly ApplicationKey[]): MaybePromise<readonly ApplicationRecord[]>;
  /** Newest first. */
  list(query: ListQuery & { readonly limit: number }): MaybePromise<Page<ApplicationRecord>>;
  /** The lowest `wakeAt` first, and among equals the oldest application. A page reads only the rows that it needs. */
  listDue?(query: DueQuery): MaybePromise<Page<ApplicationRecord>>;
  /** Takes the lease unless another owner has it. Throws `ConflictError` or `ApplicationNotFoundError`. */
  acquire(lease: Lease): MaybePromise<{
    readonly sequence: number;
    readonly nonce: string;
    readonly leaseMs: number;
    /** The count of {@link setTakeovers}, unless that is 0. */
    readonly takeovers?: number;
    /** True if a message, or a request to cancel, is pending. */
    readonly hasMessages?: boolean;
  }>;
  /**
   * Renews a lease, and sets how many runners have vanished since the last entry. `append` sets that count to 0, and
   * `acquire` raises it to at least 1 if the lease before ran out and was not released in time.
   */
  setTakeovers?(lease: Lease, count: number): MaybePromise<void>;
  /** Extends a lease. Throws `ConflictError` if it has run out. */
  renew(lease: Lease): MaybePromise<void>;
  /** Ends a lease. Does nothing if it is no longer this owner's. */
  release(lease: Lease): MaybePromise<void>;
  /** Throws `ConflictError` unless the lease is live and the entry is the next in order. */
  append(lease: Lease, append: Append): MaybePromise<void>;
  /** Up to `limit` entries with a number above `after`, in order. */
  readEntries(key: ApplicationKey, after: number, limit: number): MaybePromise<readonly StoredEntry[]>;
  /** The earliest snapshot at or after `from`; if there is none, or no `from`, the latest. */
  readSnapshot(key: ApplicationKey, from?: number): MaybePromise<StoredSnapshot | undefined>;
  /** The last entry with this call key. */
  findCall(key: ApplicationKey, callKey: string): MaybePromise<StoredEntry | undefined>;
  readDescription(hash: string): MaybePromise<string | undefined>;
  /** Drops the entries up to the snapshot's `sequence` and the snapshots before it, and keeps this one there. */
  prune(key: ApplicationKey, snapshot: StoredSnapshot): MaybePromise<void>;
  /** Removes an application with all its records. Throws `ConflictError` while it is held. False if there was none. */
  delete(key: ApplicationKey): MaybePromise<boolean>;
  /**
   * Removes an application and its children at any depth, all or none. Throws `ConflictError` while an owner other
   * than this lease's holds any of them. False if the application was missing; children that it left still go.
   */
  deleteFamily?(lease: Lease): MaybePromise<boolean>;
  /**
   * Adds a pending message, with no need of the lease. It stores nothing for a `duplicate` key, else if the application
   * is `done`, else if it is `full` with `limit` pending ones. A request to cancel has no limit, and gets `done` first.
   * Throws `ApplicationNotFoundError` or `GraphMismatchError`.
   */
  send?(
    to: ApplicationKey & { readonly graph: string },
    message: NewMessage,
    limit: number,
  ): MaybePromise<'queued' | 'duplicate' | 'done' | 'full'>;
  /** Comes with {@link send}. */
  readMessages?(key: ApplicationKey, query: MessageQuery): MaybePromise<readonly StoredMessage[]>;
  /** Comes with {@link send}. Marks these messages, one by one. Throws `ConflictError` unless the lease is live. */
  markExamined?(lease: Lease, serials: readonly number[]): MaybePromise<void>;
  /** Comes with {@link send}. Makes a message that was set aside pending and unexamined, with a new body. False if there is no such message. */
  requeueMessage?(key: ApplicationKey, serial: number, body: string): MaybePromise<boolean>;
  /** A page in the order that is asked for. A store that has it keeps each application's `indexed` and `failure`. */
  listWhere?(query: StoreQuery): MaybePromise<Page<ApplicationRecord>>;
  /** Comes with {@link listWhere}. How many match, for each list of values that `by` gives, in any order. */
  countWhere?(
    filter: StoreFilter,
    by: readonly Grouping[],
  ): MaybePromise<readonly Count<readonly GroupValue[]>[]>;
  /** Comes with {@link listWhere}. Replaces `indexed`, with no need of the lease, if the application is still at this `nonce` and `sequence`. */
  setIndexed?(application: Revision, indexed: Indexed): MaybePromise<boolean>;
  /** Comes with {@link listWhere}. Sums up what `listDue` would give, for each graph that has any, in any order. */
  readBacklog?(dueBy: number): MaybePromise<readonly Backlog[]>;
  /** @internal Opens the transaction of a `transactional` step. */
  beginStep?(options: TransactionOptions): MaybePromise<StoreTransaction>;
  /**
   * @internal Has the methods that `work` calls run in the user's transaction, whose own errors it passes on as they are.
   * It calls `onCommit` if it sees that transaction commit.
   */
  joinTransaction?<T>(sql: Sql, work: () => Promise<T>, onCommit: (() => void) | undefined): Promise<T>;
  /** @internal Only on a store whose transactions must not wait for anything, and so cannot be the user's. Throws `UsageError`. */
  refuseOutsideTransactions?(option: string): void;
  close(): MaybePromise<void>;
}

/** What {@link StateStore.acquire} gives. */
export type Grant = Awaited<ReturnType<StateStore['acquire']>>;

/** What {@link StateStore.send} gives. */
export type SendStatus = Awaited<ReturnType<NonNullable<StateStore['send']>>>;

/** The token that a `StateStore` is bound under in a container. */
export const StateStore: symbol = Symbol.for('stategate.StateStore');

/** What every store takes. */
export interface StoreOptions {
  /** How long a lease lasts without renewal, and so how long a crashed runner blocks others. 30,000 by default. */
  readonly leaseMs?: number;
}
