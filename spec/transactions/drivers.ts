// The recipes of docs/transactions.md, with an isolation level, and a way to run a statement on each one's handle.
import { createRequire } from 'node:module';
import { Pool } from 'pg';
import type { Transactions } from 'stategate';

export const LEVELS = ['read committed', 'repeatable read', 'serializable'] as const;
export type Level = (typeof LEVELS)[number];

/** One way to open transactions, on one pool that the store shares. */
export interface Driver {
  readonly pool: Pool;
  readonly transactions: Transactions<any> | undefined;
  /** Runs a statement without parameters on `context.transaction`. */
  run(handle: any, text: string): Promise<any[]>;
  close(): Promise<unknown>;
}

export interface DriverSettings {
  readonly url: string;
  readonly max?: number;
  readonly level?: Level;
}

const load = createRequire(__filename);
const options = (level: Level) => `-c default_transaction_isolation=${level.replace(' ', '\\ ')}`;
const onClient = async (client: any, text: string) => (await client.query(text)).rows;

function poolFor({ url, max = 10, level = 'read committed' }: DriverSettings): Pool {
  const pool = new Pool({ connectionString: url, max, options: options(level) });
  pool.on('connect', (client) => client.on('error', () => undefined));
  return pool.on('error', () => undefined);
}

/** Each loads its library on use, since that is most of the time that a payer takes to start. */
export const DRIVERS = {
  async own(settings: DriverSettings): Promise<Driver> {
    const pool = poolFor(settings);
    return { pool, transactions: undefined, run: onClient, close: () => pool.end() };
  },

  async pg(settings: DriverSettings): Promise<Driver> {
    const pool = poolFor(settings);
    const transactions: Transactions = async (work) => {
      const client = await pool.connect();
      try {
        await client.query('BEGIN');
        await work(client, async (text, values) => (await client.query(text, values)).rows);
        await client.query('COMMIT');
      } catch (error) {
        await client.query('ROLLBACK').catch(() => undefined);
        throw error;
      } finally {
        client.release();
      }
    };
    return { pool, transactions, run: onClient, close: () => pool.end() };
  },

  async typeorm({ url, max = 10, level = 'read committed' }: DriverSettings): Promise<Driver> {
    const { DataSource }: typeof import('typeorm') = load('typeorm');
    const source = await new DataSource({ type: 'postgres', url, poolSize: max }).initialize();
    return {
      pool: (source.driver as any).master,
      transactions: (work) =>
        source.transaction(level.toUpperCase() as any, (manager) =>
          work(manager, (text, values) => manager.query(text, values)),
        ),
      run: (manager, text) => manager.query(text),
      close: () => source.destroy(),
    };
  },

  async kysely(settings: DriverSettings): Promise<Driver> {
    const pool = poolFor(settings);
    const { CompiledQuery, Kysely, PostgresDialect } = load('kysely');
    const db = new Kysely({ dialect: new PostgresDialect({ pool }) });
    const run = async (trx: any, text: string, values: unknown[] = []) =>
      (await trx.withoutPlugins().executeQuery(CompiledQuery.raw(text, values))).rows;
    return {
      pool,
      transactions: (work) =>
        db.transaction().execute((trx) => work(trx, (text, values) => run(trx, text, values))),
      run,
      close: () => pool.end(),
    };
  },

  async drizzle(settings: DriverSettings): Promise<Driver> {
    const [{ sql: drizzleSql }, { drizzle }] = [load('drizzle-orm'), load('drizzle-orm/node-postgres')];
    const pool = poolFor(settings);
    const transactions: Transactions = async (work) => {
      const client = await pool.connect();
      try {
        await drizzle(client).transaction((tx) =>
          work(tx, async (text, values) => (await client.query(text, values)).rows),
        );
      } finally {
        client.release();
      }
    };
    const run = async (tx: any, text: string) => (await tx.execute(drizzleSql.raw(text))).rows;
    return { pool, transactions, run, close: () => pool.end() };
  },
};

export type DriverName = keyof typeof DRIVERS;
export const DRIVER_NAMES = Object.keys(DRIVERS) as DriverName[];
