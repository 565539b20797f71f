import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Database from 'libsql';
import { Client } from 'pg';
import { MemoryStore, type StateStore } from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { SqliteStore } from 'stategate/sqlite';
import { describeWith } from './environment';

/** Where a durable store keeps its data, in a form that can be sent to another process. */
export type Address = { kind: 'sqlite'; path: string } | { kind: 'postgres'; url: string; schema: string };

/** Opens one more connection to the current test's data, which starts empty. */
export interface OpenStore {
  (options?: Record<string, unknown>): StateStore;
  readonly kind: 'memory' | Address['kind'];
  /** Moves on to other, empty data within the same test. */
  startAfresh(): void;
}

/** {@link OpenStore} for the stores that outlive a process. */
export interface OpenDurableStore extends OpenStore {
  /** Runs one statement behind the store's back, and gives its rows. Table names need no schema. */
  sql(statement: string): Promise<any[]>;
  address(): Address;
}

/** Gives a function that registers work for the end of the current test. The latest runs first. */
export function useCleanup(): (work: () => unknown) => void {
  const pending: (() => unknown)[] = [];
  afterEach(async () => {
    const errors: unknown[] = [];
    for (const work of pending.splice(0).reverse()) {
      await Promise.resolve()
        .then(work)
        .catch((error) => errors.push(error));
    }
    if (errors.length > 0) throw errors[0];
  });
  return (work) => void pending.push(work);
}

/** Runs one statement on a connection of its own. */
export async function runSql(address: Address, statement: string): Promise<any[]> {
  if (address.kind === 'sqlite') {
    const database = new Database(address.path);
    try {
      if (/^\s*(select|pragma)\b|\breturning\b/i.test(statement)) return database.prepare(statement).all();
      database.exec(statement);
      return [];
    } finally {
      database.close();
    }
  }
  const client = new Client({ connectionString: address.url });
  await client.connect();
  try {
    await client.query(`SET search_path TO ${address.schema}`);
    return (await client.query(statement)).rows;
  } finally {
    await client.end();
  }
}

function useMemoryStore(): OpenStore {
  let store: StateStore | undefined;
  const startAfresh = () => void (store = undefined);
  afterEach(startAfresh);
  // There is one instance, so only the first call's options count.
  const open = (options = {}) => (store ??= new MemoryStore(options));
  return Object.assign(open, { kind: 'memory' as const, startAfresh });
}

/** The `open` of one kind of store, for the tests of the enclosing `describe`. */
export function useDurableStore(kind: Address['kind']): OpenDurableStore {
  const atEnd = useCleanup();
  let current: Address | undefined;
  const startAfresh = () => void (current = undefined);
  afterEach(startAfresh);

  function allocate(): Address {
    if (kind === 'sqlite') {
      const folder = mkdtempSync(join(tmpdir(), 'stategate-sqlite-'));
      atEnd(() => rmSync(folder, { recursive: true, force: true }));
      return { kind, path: join(folder, 'store.db') };
    }
    const schema = `spec_${randomUUID().replaceAll('-', '')}`;
    const allocated = { kind, url: process.env.STATEGATE_POSTGRES_URL!, schema };
    atEnd(() => runSql(allocated, `DROP SCHEMA IF EXISTS ${schema} CASCADE`));
    return allocated;
  }

  const address = () => (current ??= allocate());
  function open(options = {}): StateStore {
    const at = address();
    const store =
      at.kind === 'sqlite'
        ? new SqliteStore(at.path, options)
        : new PostgresStore(at.url, { schema: at.schema, ...options });
    atEnd(() => store.close());
    return store;
  }
  const sql = (statement: string) => runSql(address(), statement);
  return Object.assign(open, { kind, startAfresh, address, sql });
}

/** `describe`, once on SQLite and once on PostgreSQL. */
export function describeDurableStores(title: string, body: (open: OpenDurableStore) => void): void {
  describe(`${title} (SQLite)`, () => body(useDurableStore('sqlite')));
  describeWith('STATEGATE_POSTGRES_URL', `${title} (PostgreSQL)`, () => body(useDurableStore('postgres')));
}

/** `describe`, once on each of the three stores. */
export function describeEachStore(title: string, body: (open: OpenStore) => void): void {
  describe(`${title} (memory)`, () => body(useMemoryStore()));
  describeDurableStores(title, body);
}
