import type { Append, StateStore } from '../store/state-store';
import type { StoreTransaction } from '../store/transaction';
import { type Task, wait } from '../support/task';
import type { LeaseHolder } from './lease';
import { safeAppend } from './safe-writes';

/** The transaction that a journal's next entry is to commit. */
export class OpenTransaction {
  isCommitted = false;

  constructor(
    private readonly transaction: StoreTransaction,
    /** Whether the entry is written in it. Otherwise that is stored once it has committed. */
    private readonly isJoined: boolean,
  ) {}

  /** Makes a request of the store, in the transaction if it can. The pool may have no second connection to give. */
  request<T>(request: () => T): T {
    return this.isJoined && !this.isCommitted ? this.transaction.join!(request) : request();
  }

  /** Stores an entry and commits. If the store refuses the entry, the transaction stays open for another. */
  *append(store: StateStore, lease: LeaseHolder, nonce: string, append: Append): Task<void> {
    if (this.isJoined) yield* wait(this.request(() => store.append(lease.current, append)));
    else if (lease.mayHaveEnded) yield* lease.confirm();
    yield* this.commit();
    if (!this.isJoined) yield* wait(safeAppend(store, lease, nonce, append));
  }

  *commit(): Task<void> {
    if (!this.isCommitted) yield* wait(this.transaction.commit());
    this.isCommitted = true;
  }
}
