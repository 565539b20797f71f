import type { Attempt } from '../action/attempt';
import type { JoinedCalls } from '../action/joined-calls';
import { StoreError } from '../errors';
import type { Journal } from '../journal/journal';
import { OpenTransaction } from '../journal/open-transaction';
import { ContentionError, type StoreTransaction } from '../store/transaction';
import type { Bracket } from '../support/bracket';
import type { Logger } from '../support/logger';
import { type Task, wait } from '../support/task';

/** The transaction of one try, from its start until the step has committed or failed. */
export class StepTransaction extends OpenTransaction {
  /** The `aroundStep` hooks, if they must stay open until the transaction has ended. */
  hooks: Bracket | undefined;

  constructor(
    private readonly journal: Journal,
    private readonly inner: StoreTransaction,
    private readonly attempt: Attempt,
    private readonly joined: JoinedCalls,
    private readonly isLocked: boolean,
    private readonly logger: Logger,
  ) {
    super(inner, isLocked);
    journal.transaction = this;
    journal.lease.isLocked = isLocked;
  }

  /** The one that a journal has open. */
  static of(journal: Journal): StepTransaction | undefined {
    return journal.transaction as StepTransaction | undefined;
  }

  /** Runs the write that commits it, and rolls back if that throws. Gives whether the inbox may have more than it showed. */
  *end(write: () => Task<void>): Task<boolean> {
    try {
      yield* write();
    } catch (error) {
      throw yield* this.rollBack(error);
    }
    this.journal.transaction = undefined;
    this.journal.lease.isLocked = false;
    try {
      if (this.hooks !== undefined) yield this.hooks.close();
    } catch (error) {
      this.logger.error("A hook's aroundStep threw after its step had committed. The step stands.", error);
    }
    return this.isLocked && this.inner.isSnapshot;
  }

  /** Gives the error to go on with. The call has its lease afterwards, unless another runner has taken over. */
  *rollBack(cause: unknown): Task<unknown> {
    const { journal, attempt } = this;
    journal.transaction = undefined;
    const error = this.isCommitted ? cause : yield* wait(this.inner.rollBack(cause, this.joined.abandon()));
    // Every write would wait for the lock, if the transaction is still open somewhere.
    if (this.isLocked && error instanceof StoreError && error.mayBeStored) journal.lease.ms = 0;
    if (this.isLocked) yield* journal.lease.unlock(journal.nonce, journal.sequence);
    if (this.hooks !== undefined) yield this.hooks.fail(error);
    // The reader of a stream would get its chunks twice.
    return attempt.hasEmitted && error instanceof ContentionError
      ? new StoreError(error.message, { cause: error.cause })
      : error;
  }
}
