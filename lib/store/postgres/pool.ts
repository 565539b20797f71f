import { messageOf, StategateError, StoreError, UsageError } from '../../errors';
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

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [
    /^(08|57P0|ECONN|EPIPE|ETIMEDOUT|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH)|connection|timeout/i,
    'cannot be reached, or closed the connection. Try again once it is up',
  ],
  [/^28/, 'refused the login. Check the user and password in the URL'],
  [/^3D000/, 'has no such database. Create it first'],
  [/^42501/, 'denied permission. Grant the user access to the schema'],
  [/^25006/, 'is read-only'],
];

/** Says what a driver's error means. It never repeats the URL, which may hold a password. */
export function explain(cause: unknown): StategateError {
  if (cause instanceof StategateError) return cause;
  const { code } = (cause ?? {}) as { code?: unknown };
  const detail = typeof code === 'string' ? `${code}: ${messageOf(cause)}` : messageOf(cause);
  const advice =
    ADVICE.find(([pattern]) => pattern.test(typeof code === 'string' ? code : detail))?.[1] ?? 'failed';
  return new StoreError(`PostgreSQL ${advice} (${detail}).`, { cause });
}

/** A pool for a URL, or the user's own. A single client is refused: it may be inside their transaction. */
export function poolFor(urlOrPool: string | PostgresPool): PostgresPool {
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
    connectionTimeoutMillis: 10_000,
    keepAlive: true,
    allowExitOnIdle: true,
  });
  // The pool replaces an idle connection that a restart broke. Without a listener it would end the process.
  pool.on('error', () => undefined);
  return pool;
}
