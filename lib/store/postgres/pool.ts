import { UsageError } from '../../errors';
import { loadPeer } from '../../support/optional-peer';
import type { Row } from '../sql';

/** Something that runs SQL: a pool, or one of its clients. */
export interface Queryable {
  query(sql: string, values?: unknown[]): Promise<{ rows: Row[] }>;
}

/** A `Pool` from the package `pg`. */
export interface PostgresPool extends Queryable {
  readonly totalCount: number;
  connect(): Promise<
    Queryable & { release(destroy?: boolean): void; on(event: 'error', listener: () => void): unknown }
  >;
  end(): Promise<void>;
  on(event: 'error', listener: () => void): unknown;
}

/** One connection of a pool. */
export type PooledClient = Awaited<ReturnType<PostgresPool['connect']>>;

/** What a `Pool` from `pg` has beyond {@link PostgresPool}. */
interface DriverPool extends PostgresPool {
  readonly options?: Record<string, unknown>;
  readonly Client?: unknown;
  readonly waitingCount?: number;
  readonly idleCount?: number;
  listeners(event: 'connect'): (() => void)[];
  on(event: 'error' | 'connect', listener: () => void): unknown;
}

/** A pool for a URL, or the user's own. A single client is refused: it may be inside their transaction. */
export function poolFor(urlOrPool: string | PostgresPool, timeoutMs: number): PostgresPool {
  if (typeof urlOrPool === 'object' && typeof urlOrPool?.totalCount === 'number') return urlOrPool;
  if (typeof urlOrPool !== 'string' || !/^(postgres(ql)?:\/\/|socket:)/.test(urlOrPool)) {
    throw new UsageError(
      'invalid_argument',
      'PostgresStore takes a URL that starts with postgres://, or a Pool from pg.',
    );
  }
  // An optional peer, loaded on use.
  const { Pool } = loadPeer(
    'pg',
    'PostgresStore',
    () => require('pg') as { Pool: new (options: object) => PostgresPool },
  );
  const pool = new Pool({
    connectionString: urlOrPool,
    connectionTimeoutMillis: timeoutMs,
    keepAlive: true,
    allowExitOnIdle: true,
  });
  // The pool replaces an idle connection that a restart broke. Without a listener it would end the process.
  pool.on('error', () => undefined);
  return pool;
}

/** Whether callers are queueing for a pool's connections. */
export function isExhausted(pool: PostgresPool): boolean {
  const { waitingCount = 0, idleCount = 0 } = pool as DriverPool;
  return waitingCount > idleCount;
}

/** A pool of one more connection, set up like those of `pool`. Undefined if that is not one of `pg`'s own. */
export function spareFor(pool: PostgresPool, timeoutMs: number): PostgresPool | undefined {
  const { options, Client } = pool as DriverPool;
  let base: object | null = pool;
  // The driver's own class, since a user's subclass may take other arguments.
  while (base !== null && !Object.hasOwn(base, '_pulseQueue'))
    base = Object.getPrototypeOf(base) as object | null;
  if (base === null || options === undefined) return undefined;
  const spare = new (base.constructor as new (options: object) => DriverPool)({
    ...options,
    Client,
    // `pg` hides it from a spread.
    password: options.password,
    max: 1,
    min: 0,
    idleTimeoutMillis: 10_000,
    connectionTimeoutMillis: timeoutMs,
    allowExitOnIdle: true,
  });
  for (const listener of (pool as DriverPool).listeners('connect')) spare.on('connect', listener);
  spare.on('error', () => undefined);
  return spare;
}
