import { AsyncLocalStorage } from 'node:async_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { StoreError } from '../../errors';
import { settlesWithin } from '../../support/time-limit';
import { NotAttemptedError } from '../not-attempted';
import type { Row } from '../sql';
import { UnconfirmedWriteError } from '../unconfirmed-write';
import { Checkout } from './checkout';
import { cancel, discard, send, watchForWarnings } from './client';
import { codeOf, explain, explainUnsent, isContention } from './explain';
import type { PooledClient, PostgresPool } from './pool';

/** How long a statement has to answer once it is cancelled. Past that its connection counts as silent. */
const CANCEL_MS = 1000;
/** How long closing waits for the calls under way. */
const CLOSE_MS = 5000;
const CANCELLED = '57014';

/** Runs one statement, which may take `limitMs` in place of the usual time. */
export type RunSql = (sql: string, values?: unknown[], limitMs?: number) => Promise<Row[]>;

/** A transaction that was opened elsewhere, for the store's statements to run in. */
export interface Joined {
  readonly db: Database;
  /** Present if it has locked an application's row. */
  readonly xid?: string;
  readonly run: (sql: string, values: unknown[]) => Promise<Row[]>;
}

// By async context and not by argument, so that it passes through the methods of a subclass.
const joined = new AsyncLocalStorage<Joined>();

/** Runs the store's statements, each within a time limit. None leaves anything in its session, so PgBouncer can pool them. */
export class Database {
  private readonly checkout: Checkout;
  private readonly calls = new Set<Promise<unknown>>();
  /** For each statement on the wire, the means to stop waiting for it. */
  private readonly unanswered = new Set<() => void>();
  private closing: Promise<void> | undefined;
  private isCutOff = false;

  constructor(
    urlOrPool: string | PostgresPool,
    readonly timeoutMs: number,
    readonly warn: (message: string) => void,
  ) {
    this.checkout = new Checkout(urlOrPool, timeoutMs);
  }

  /** The transaction that the running code has joined. */
  get joined(): Joined | undefined {
    const transaction = joined.getStore();
    return transaction?.db === this ? transaction : undefined;
  }

  /** Has the statements of `work` run in a transaction. */
  join<T>(transaction: Omit<Joined, 'db'>, work: () => T): T {
    return joined.run({ ...transaction, db: this }, work);
  }

  /** Runs a statement as a transaction of its own. `spareAfterMs` is for {@link Checkout.take}. */
  query(sql: string, values?: unknown[], spareAfterMs?: number): Promise<Row[]> {
    return this.withClient(spareAfterMs, async (client) => {
      const started = performance.now();
      for (let tries = 1; ; tries++) {
        try {
          return await this.run(client, sql, values, this.timeoutMs);
        } catch (error) {
          if (!isContention(error)) throw error;
          if (performance.now() - started > this.timeoutMs) throw explainUnsent(error);
          await sleep(Math.random() * Math.min(2 ** tries, 50));
        }
      }
    });
  }

  /** Runs statements in one transaction. If this process goes silent meanwhile, the server frees its locks. */
  transaction<T>(work: (run: RunSql) => Promise<T>, spareAfterMs: number): Promise<T> {
    return this.lend(spareAfterMs, async (run) => {
      await run(`BEGIN ISOLATION LEVEL READ COMMITTED;
        SET LOCAL idle_in_transaction_session_timeout = ${this.timeoutMs}; SET LOCAL statement_timeout = 0`);
      const result = await work(run);
      await run('COMMIT');
      return result;
    });
  }

  /** Lends `work` a connection. If it throws, that is closed. */
  lend<T>(
    spareAfterMs: number | undefined,
    work: (run: RunSql, client: PooledClient) => Promise<T>,
  ): Promise<T> {
    return this.withClient(spareAfterMs, (client) =>
      work((sql, values, limitMs = this.timeoutMs) => this.run(client, sql, values, limitMs), client),
    );
  }

  /** Refuses new calls, lets those under way end, and fails any that take too long. */
  close(): Promise<void> {
    return (this.closing ??= this.shutDown());
  }

  private async withClient<T>(
    spareAfterMs: number | undefined,
    work: (client: PooledClient) => Promise<T>,
  ): Promise<T> {
    if (this.closing !== undefined) throw closedError();
    const call = this.checkout.take(spareAfterMs).then(async (client) => {
      try {
        const result = await work(client);
        this.checkout.giveBack(client);
        return result;
      } catch (error) {
        // That also rolls back a transaction, and leaves a server that a failover has made read-only.
        discard(client);
        throw explain(error);
      }
    });
    this.calls.add(call);
    try {
      return await call;
    } finally {
      this.calls.delete(call);
    }
  }

  private async run(
    client: PooledClient,
    sql: string,
    values: unknown[] | undefined,
    limitMs: number,
  ): Promise<Row[]> {
    if (this.isCutOff) throw closedError();
    const sentAt = performance.now();
    const answer = send(client, sql, values);
    if (await this.arrives(answer, limitMs)) return (await answer).rows;
    const isWarned = watchForWarnings(client);
    cancel(client, CANCEL_MS);
    // A cancellation that arrives late must not hit another statement.
    this.checkout.retire(client);
    if (await settlesWithin(CANCEL_MS, answer)) {
      const { rows } = await answer.catch((error: unknown) => {
        throw codeOf(error) === CANCELLED ? explainUnsent(error) : error;
      });
      // A commit whose wait for a synchronous standby is cancelled succeeds, with only a warning.
      if (!isWarned()) return rows;
      throw new UnconfirmedWriteError(
        `PostgreSQL has committed a write, but no standby confirmed it within ${limitMs} ms, so a failover could lose it. Repeat the call once the standby is back.`,
      );
    }
    if (this.isCutOff) throw new StoreError('This PostgresStore was closed before PostgreSQL had answered.');
    this.checkout.distrustUnheardSince(sentAt);
    this.warn(`A connection to PostgreSQL was silent for ${limitMs} ms, and has been replaced.`);
    throw new StoreError(`PostgreSQL did not answer within ${limitMs} ms. Try again on a new connection.`);
  }

  /** Whether an answer comes within the limit, and before closing cuts it off. */
  private arrives(answer: Promise<unknown>, limitMs: number): Promise<boolean> {
    return new Promise((resolve) => {
      const end = (hasArrived = false): void => {
        clearTimeout(timer);
        this.unanswered.delete(end);
        resolve(hasArrived);
      };
      const timer = setTimeout(end, limitMs);
      const arrived = (): void => end(true);
      this.unanswered.add(end);
      answer.then(arrived, arrived);
    });
  }

  private async shutDown(): Promise<void> {
    await settlesWithin(Math.min(CLOSE_MS, this.timeoutMs), Promise.allSettled(this.calls));
    this.isCutOff = true;
    for (const giveUp of this.unanswered) giveUp();
    const ended = this.checkout.close(closedError());
    await Promise.allSettled([...this.calls, settlesWithin(CANCEL_MS, ended)]);
  }
}

function closedError(): NotAttemptedError {
  return new NotAttemptedError('This PostgresStore was closed. Make a new one to use the database again.');
}
