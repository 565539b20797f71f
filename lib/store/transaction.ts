import type { MaybePromise, Task } from '../support/task';
import { NotAttemptedError } from './not-attempted';

/** Runs a statement with `$1` placeholders in a PostgreSQL transaction of yours, and gives its rows. */
export type Sql = (text: string, values: unknown[]) => PromiseLike<readonly unknown[]>;

/** Runs `work` in a transaction. It commits if `work` resolves, and otherwise rolls back and rejects. */
export type Transactions<Handle = unknown> = (
  work: (handle: Handle, sql: Sql) => Promise<void>,
) => PromiseLike<unknown>;

/** How a transaction begins. */
export interface TransactionOptions {
  /** Without it, the store uses a connection of its own. */
  readonly transactions: Transactions | undefined;
  /** The application whose entry is to join. It stays held until the transaction ends, even past its lease. */
  readonly lease: { readonly tenant: string; readonly id: string; readonly owner: string } | undefined;
  /** Names the action at the start of a message. */
  readonly culprit: string;
  /** Called if the connection is found to be gone. */
  readonly onLost: (error: Error) => void;
}

/** One open transaction around a try at a step. */
export interface StoreTransaction {
  /** For `context.transaction`. */
  readonly handle: unknown;
  /** Whether it misses what others have committed since it began. */
  readonly isSnapshot: boolean;
  /** Runs user code in the async context that the transaction was opened in. */
  enter<T>(work: Task<T>): Task<T>;
  /** Has the store's methods that `request` calls run in the transaction. Absent if they cannot. */
  join?<T>(request: () => T): T;
  /** If it throws, nothing was committed, or the error says `mayBeStored`. */
  commit(): MaybePromise<void>;
  /**
   * Undoes it because of `cause`, and gives the error to go on with, which may be one that explains `cause` better.
   * User code that is still `running` can write nothing more. Never throws.
   */
  rollBack(cause: unknown, running?: PromiseLike<unknown>): MaybePromise<unknown>;
}

/** The database has rolled a transaction back in favour of another, and asks for it again. */
export class ContentionError extends NotAttemptedError {}
