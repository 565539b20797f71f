import {
  ConflictError,
  FaultError,
  messageOf,
  RejectedError,
  SetupError,
  StategateError,
  StoreError,
} from '../../errors';
import type { Task } from '../../support/task';
import { settlesWithin } from '../../support/time-limit';
import { NotAttemptedError } from '../not-attempted';
import { endedEarly, openTransactions, type OpenTransactions } from '../open-transactions';
import type { Row } from '../sql';
import { ContentionError, type StoreTransaction, type TransactionOptions } from '../transaction';
import { UnconfirmedWriteError } from '../unconfirmed-write';
import { sever } from './client';
import type { Database } from './database';
import { codeOf, explain, explainUnsent, isContention, unwrap } from './explain';
import { ownTransactions } from './own-transactions';
import { beginStep } from './statements';
import { KEY, type Tables } from './terms';
import { cancelStatement, outcomeOf, SPARE_AFTER_MS, terminate } from './transaction-status';
import { rowsOf } from './user-sql';

/** The server ends a session that is silent for a lease's length, but a busy process is given at least this. */
const LEAST_IDLE_MS = 5000;
/** How long code that timed out may keep its connection. */
const GRACE_MS = 5000;
const IN_FAILED_TRANSACTION = '25P02';
const XID = 'SELECT txid_current()::text AS xid';

/** What a transaction needs of its store. */
export interface Host {
  readonly db: Database;
  readonly tables: Tables;
  readonly leaseMs: number;
  /** The `transactions` that have been seen to keep their statements in one transaction. */
  readonly trusted: WeakSet<object>;
}

/**
 * A step's transaction. It locks the application's row, in place of renewing the lease: under REPEATABLE READ a renewal
 * would make its append fail, and a full pool would starve one.
 */
export class PostgresTransaction implements StoreTransaction {
  readonly handle: unknown;
  isSnapshot = false;
  /** From its first statement. */
  private start: Row | undefined;
  private heartbeat: NodeJS.Timeout | undefined;
  /** A statement of ours that has not been answered in time. */
  private unanswered: Promise<unknown> | undefined;
  private isEnding = false;

  private constructor(
    private readonly host: Host,
    private readonly options: TransactionOptions,
    private readonly bracket: OpenTransactions,
  ) {
    this.handle = bracket.args[0];
  }

  static async begin(host: Host, options: TransactionOptions): Promise<PostgresTransaction> {
    const bracket = await openTransactions(options.transactions ?? ownTransactions(host.db)).catch(
      (error: unknown) => {
        throw error instanceof SetupError ? error : explainUnsent(unwrap(error));
      },
    );
    const transaction = new PostgresTransaction(host, options, bracket);
    try {
      await transaction.lock();
    } catch (error) {
      transaction.start = undefined;
      throw await transaction.rollBack(error);
    }
    return transaction;
  }

  private get xid(): string {
    return String(this.start!.xid);
  }

  enter<T>(work: Task<T>): Task<T> {
    return this.bracket.enter(work);
  }

  join<T>(request: () => T): T {
    const xid = this.options.lease && this.xid;
    return this.host.db.join({ xid, run: (text, values) => this.run(text, values) }, request);
  }

  async commit(): Promise<void> {
    const { db } = this.host;
    // Otherwise the append has just shown that the transaction is sound.
    if (this.options.lease === undefined) await this.requireSame(this.endedItself());
    this.stopWatching();
    let failure: { error: unknown } | undefined;
    const closing = this.bracket.close().catch((error: unknown) => (failure = { error }));
    // The store's own has a limit of its own, after which it finds out more.
    if (this.options.transactions === undefined) await closing;
    else if (!(await settlesWithin(db.timeoutMs, closing)))
      failure = { error: new StoreError(`PostgreSQL did not answer a commit within ${db.timeoutMs} ms.`) };
    if (failure?.error instanceof UnconfirmedWriteError) throw failure.error;
    if (failure !== undefined) return this.afterFailedCommit(failure.error);
    if (this.options.transactions !== undefined) await this.requireCommitted();
  }

  async rollBack(cause: unknown, running?: PromiseLike<unknown>): Promise<unknown> {
    if (this.isEnding) return cause;
    const { db } = this.host;
    const error = running === undefined && this.unanswered === undefined ? await this.diagnose(cause) : cause;
    this.stopWatching();
    const busy = running ?? this.unanswered;
    if (busy !== undefined) await this.abandon(error, busy);
    else if (!(await settlesWithin(db.timeoutMs, this.bracket.fail(error)))) sever(this.handle, db.timeoutMs);
    return error;
  }

  private async lock(): Promise<void> {
    const { tables, leaseMs, trusted } = this.host;
    const { lease, transactions, onLost } = this.options;
    [this.start] = await this.run(...beginStep(tables, lease, Math.max(leaseMs, LEAST_IDLE_MS)));
    if (!/^\d+$/.test(String(this.start?.xid)))
      throw new SetupError(
        '`sql` must give the rows of a statement as objects, with their columns unchanged.',
      );
    if (lease !== undefined && this.start!.sequence === null) throw new ConflictError('lease_lost', lease.id);
    this.isSnapshot = /repeatable|serializable/.test(String(this.start!.isolation));
    if (transactions !== undefined && !trusted.has(transactions)) {
      await this.requireSame(
        new SetupError(
          'The `sql` that `transactions` passes to `work` does not run in a transaction. Bind it to the handle.',
        ),
      );
      trusted.add(transactions);
    }
    const onEnd = (error: unknown): void => void (this.isEnding || onLost(this.explain(error)));
    this.bracket.ended.then(() => onEnd(endedEarly()), onEnd);
    this.beat(Number(this.start!.idle) / 3);
  }

  /** Keeps the session from counting as idle. It has no time limit, since it queues behind the action's own statements. */
  private beat(gapMs: number): void {
    const ping = async (): Promise<void> => {
      try {
        await rowsOf(this.bracket.args[1], 'SELECT 1', []);
      } catch (error) {
        if (!this.isEnding && codeOf(unwrap(error)) !== IN_FAILED_TRANSACTION)
          this.options.onLost(this.explain(error));
      }
      if (!this.isEnding) this.beat(gapMs);
    };
    this.heartbeat = setTimeout(() => void ping(), gapMs).unref();
  }

  private stopWatching(): void {
    this.isEnding = true;
    clearTimeout(this.heartbeat);
  }

  private async run(text: string, values: unknown[]): Promise<Row[]> {
    const { timeoutMs } = this.host.db;
    if (this.bracket.hasEnded) throw endedEarly();
    const answer = rowsOf(this.bracket.args[1], text, values);
    if (!(await settlesWithin(timeoutMs, answer))) {
      this.unanswered = answer;
      throw new NotAttemptedError(
        `PostgreSQL did not answer within ${timeoutMs} ms, so the step was not committed.`,
      );
    }
    return answer.catch((error: unknown) => {
      throw this.explain(error);
    });
  }

  private async requireSame(otherwise: Error): Promise<void> {
    if (String((await this.run(XID, []))[0]?.xid) !== this.xid) throw otherwise;
  }

  private endedItself(): FaultError {
    const problem = 'Its transaction was ended before its step. It must not commit or roll back by itself.';
    return new FaultError(this.options.culprit, new Error(problem));
  }

  /** Says what the error of a statement of ours means. Nothing is committed yet, so none leaves any doubt. */
  private explain(error: unknown): Error {
    if (error instanceof StategateError) return error;
    const cause = unwrap(error);
    const code = codeOf(cause);
    if (isContention(cause)) return new ContentionError(explain(cause).message, { cause });
    if (code === IN_FAILED_TRANSACTION) {
      const problem =
        'It caught the error of a statement, after which its transaction cannot commit. Use a savepoint.';
      return new FaultError(this.options.culprit, new Error(problem, { cause }));
    }
    if (code !== '42P01' && code !== '3F000') return explainUnsent(cause);
    return new SetupError(`\`transactions\` must use the store's database (${messageOf(cause)}).`, { cause });
  }

  /** Tells the action's own failure from one of the database, which must neither fail the application nor take a route. */
  private async diagnose(cause: unknown): Promise<unknown> {
    if (this.start === undefined || cause instanceof RejectedError || cause instanceof ContentionError)
      return cause;
    if (isContention(cause)) return this.explain(unwrap(cause));
    if (!(cause instanceof FaultError || cause instanceof ConflictError)) return cause;
    try {
      await this.requireSame(this.endedItself());
    } catch (error) {
      if (error instanceof StoreError || cause instanceof ConflictError) return error;
    }
    // With the row locked, only the inbox can have refused the entry, and a snapshot does not show what came since.
    const isRefused = cause instanceof ConflictError && cause.code === 'lease_lost' && this.isSnapshot;
    return isRefused
      ? new ContentionError('The application got a message or a cancel during its step.')
      : cause;
  }

  /** Ends a transaction whose connection is in use. Were that simply returned, late statements would commit one by one. */
  private async abandon(error: unknown, busy: PromiseLike<unknown>): Promise<void> {
    const { bracket, start } = this;
    const { db } = this.host;
    if (sever(this.handle, db.timeoutMs) || start === undefined) void bracket.fail(error);
    else {
      // A failed transaction frees its locks, and refuses every statement until it is rolled back.
      const failing = rowsOf(bracket.args[1], 'SELECT 1 / 0', []).catch(() => undefined);
      for (let tries = 0; tries < 20 && !(await settlesWithin(SPARE_AFTER_MS, failing)); tries++)
        await cancelStatement(db, this.xid);
      const timer = setTimeout(() => {
        void terminate(db, String(start.pid), String(start.began)).then(
          (isGone) => isGone && bracket.fail(error),
        );
      }, GRACE_MS).unref();
      void Promise.allSettled([busy, failing]).then(() => (clearTimeout(timer), bracket.fail(error)));
    }
    if (start !== undefined) await outcomeOf(db, this.xid, Math.min(2 * GRACE_MS, db.timeoutMs));
  }

  /** The reply may have been lost, or the user's code may have thrown after its commit. */
  private async afterFailedCommit(error: unknown): Promise<void> {
    const cause = unwrap(error);
    await outcomeOf(this.host.db, this.xid, this.host.db.timeoutMs);
    const status = await this.status();
    if (status === 'committed') return;
    if (status !== 'aborted') throw doubt(explain(cause).message, cause);
    if (isContention(cause)) throw this.explain(cause);
    // A deferred constraint or trigger has refused what the action wrote.
    const isRefused = /^(2[23]|P0)/.test(codeOf(cause) ?? '');
    throw isRefused ? new FaultError(`${this.options.culprit}, committing,`, cause) : explainUnsent(cause);
  }

  /** A `transactions` may swallow an error, or join an outer transaction that is still open. */
  private async requireCommitted(): Promise<void> {
    const status = await this.status();
    if (status === 'aborted')
      throw new SetupError(
        '`transactions` resolved, but its transaction was rolled back. It must reject then.',
      );
    if (status === 'in progress')
      throw doubt(
        '`transactions` resolved, but has not committed. It must open a transaction of its own, and not join one.',
      );
  }

  /** After a failover the id may be another transaction's, so the journal must have moved as well. */
  private async status(): Promise<unknown> {
    const { db, tables } = this.host;
    const { tenant = '', id = '' } = this.options.lease ?? {};
    const sql = `SELECT txid_status($3::bigint) AS status, (SELECT sequence FROM ${tables.applications} WHERE ${KEY}) AS sequence`;
    const [row] = await db.query(sql, [tenant, id, this.xid], SPARE_AFTER_MS).catch(() => []);
    const hasStayed =
      this.options.lease !== undefined && String(row?.sequence) === String(this.start!.sequence);
    return row?.status === 'committed' && hasStayed ? 'aborted' : row?.status;
  }
}

function doubt(problem: string, cause?: unknown): StoreError {
  const advice =
    'It is not known whether the step and its writes were stored. Repeat the call with the same idempotency key, or read the application.';
  return new StoreError(`${problem} ${advice}`, { cause, mayBeStored: true });
}
