import { ConflictError, FaultError, StoreError } from '../../errors';
import type { Task } from '../../support/task';
import type { StoreTransaction, TransactionOptions } from '../transaction';
import type { Connection } from './connection';
import { HELD, KEY } from './statements';

/** Gone if the action, or SQLite after an error, has ended the transaction. */
const MARK = 'stategate_step';

/** A step's transaction on the store's own connection. Nothing may wait while it is open, since that is shared. */
export class SqliteTransaction implements StoreTransaction {
  readonly handle: unknown;
  readonly isSnapshot = false;
  private isOpen = true;

  constructor(
    private readonly db: Connection,
    private readonly leaseMs: number,
    private readonly options: TransactionOptions,
  ) {
    const { lease } = options;
    this.handle = db.database;
    db.begin();
    try {
      db.exec(`SAVEPOINT ${MARK}`);
      const held = `SELECT 1 FROM stategate_applications WHERE ${HELD}`;
      if (lease !== undefined && db.all(held, lease.tenant, lease.id, lease.owner, Date.now()).length === 0)
        throw new ConflictError('lease_lost', lease.id);
    } catch (error) {
      throw this.rollBack(error);
    }
  }

  enter<T>(work: Task<T>): Task<T> {
    return work;
  }

  join<T>(request: () => T): T {
    const { db, options } = this;
    this.requireOpen();
    if (options.lease !== undefined) {
      // The write lock has kept every other runner out, however long the step took.
      const { tenant, id } = options.lease;
      const extend = `UPDATE stategate_applications SET lease_ends_at = ? WHERE ${KEY}`;
      db.run(extend, Date.now() + this.leaseMs, tenant, id);
    }
    return db.joined(request);
  }

  commit(): void {
    this.requireOpen();
    try {
      this.db.exec('COMMIT');
    } catch (error) {
      const isDeferredRule = error instanceof StoreError && /constraint failed/i.test(error.message);
      throw isDeferredRule ? new FaultError(`${this.options.culprit}, committing,`, error.cause) : error;
    }
    this.isOpen = false;
  }

  rollBack(cause: unknown): unknown {
    if (this.isOpen) this.db.rollBack();
    this.isOpen = false;
    return cause;
  }

  private requireOpen(): void {
    try {
      this.db.exec(`RELEASE ${MARK}; SAVEPOINT ${MARK}`);
    } catch (error) {
      if (!/no such savepoint/i.test((error as Error).message)) throw error;
      throw new FaultError(
        this.options.culprit,
        new Error('Its transaction was ended before its step. It must not commit or roll back by itself.'),
      );
    }
  }
}
