import { messageOf } from '../../errors';
import { NotAttemptedError } from '../not-attempted';
import { discard } from './client';
import { explainUnsent } from './explain';
import { isExhausted, poolFor, type PooledClient, type PostgresPool, spareFor } from './pool';

/** How `pg` says that a caller has queued for longer than the pool's `connectionTimeoutMillis`. */
const QUEUE_TIMEOUT = 'timeout exceeded when trying to connect';

/** Takes connections from a pool within a time limit, and passes over those that may have gone silent. */
export class Checkout {
  private readonly pool: PostgresPool;
  private readonly isOwned: boolean;
  private readonly waiting = new Set<(error: Error) => void>();
  private readonly heardAt = new WeakMap<PooledClient, number>();
  private readonly retired = new WeakSet<PooledClient>();
  private silentSince = -Infinity;
  private spare: PostgresPool | undefined;

  constructor(
    urlOrPool: string | PostgresPool,
    private readonly timeoutMs: number,
  ) {
    this.isOwned = typeof urlOrPool === 'string';
    this.pool = poolFor(urlOrPool, timeoutMs);
  }

  /**
   * Gives a connection. With `spareAfterMs`, a wait that long also turns to one extra connection: actions that hold
   * the whole pool would otherwise keep their own leases from being renewed.
   */
  take(spareAfterMs?: number): Promise<PooledClient> {
    return new Promise((resolve, reject) => {
      const end = (): void => {
        this.waiting.delete(fail);
        clearTimeout(limit);
        clearTimeout(spareTimer);
      };
      const fail = (error: Error): void => (end(), reject(error));
      const ask = (pool: PostgresPool): void => {
        pool.connect().then(
          (client) => {
            if (!this.waiting.has(fail)) return client.release();
            if (this.mayBeSilent(client)) return (discard(client), ask(pool));
            end();
            resolve(client);
          },
          (error: unknown) => {
            if (pool !== this.pool || !this.waiting.has(fail)) return;
            if (messageOf(error) !== QUEUE_TIMEOUT) fail(explainUnsent(error));
            else if (spareAfterMs === undefined) fail(this.tooLong(true, error));
            else ask(pool);
          },
        );
      };
      const askSpare = (): void => {
        if (isExhausted(this.pool) && (this.spare ??= spareFor(this.pool, this.timeoutMs))) ask(this.spare);
      };
      const limit = setTimeout(() => fail(this.tooLong(hadToQueue)), this.timeoutMs);
      const spareTimer = spareAfterMs === undefined ? undefined : setTimeout(askSpare, spareAfterMs);
      this.waiting.add(fail);
      ask(this.pool);
      const hadToQueue = isExhausted(this.pool);
    });
  }

  /** Keeps a connection that is out from being used again. */
  retire(client: PooledClient): void {
    this.retired.add(client);
  }

  /** Returns a connection that has just answered. */
  giveBack(client: PooledClient): void {
    if (this.retired.has(client)) return discard(client);
    this.heardAt.set(client, performance.now());
    client.release();
  }

  /** Notes that a connection went silent. What cut it off, such as a failover, has probably cut off its idle peers too. */
  distrustUnheardSince(time: number): void {
    this.silentSince = Math.max(this.silentSince, time);
  }

  /** Fails every wait, and ends the pools that are the store's own. */
  async close(error: Error): Promise<void> {
    for (const fail of this.waiting) fail(error);
    await Promise.all([this.spare?.end(), this.isOwned ? this.pool.end() : undefined]);
  }

  private mayBeSilent(client: PooledClient): boolean {
    const heardAt = this.heardAt.get(client);
    // The statement under way gets the error too. Without a listener it would end the process.
    if (heardAt === undefined) client.on('error', () => undefined);
    return heardAt !== undefined && heardAt < this.silentSince;
  }

  private tooLong(isBusy: boolean, cause?: unknown): NotAttemptedError {
    const message = isBusy
      ? 'The PostgreSQL pool is busy: all its connections stayed in use, so nothing was sent. Try again, or use a larger pool.'
      : `PostgreSQL cannot be reached: it accepted no connection within ${this.timeoutMs} ms. Try again once it is up.`;
    return new NotAttemptedError(message, { cause });
  }
}
