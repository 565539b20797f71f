import Database from 'libsql';
import { Pool } from 'pg';
import { type ListQuery, Stategate } from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { SqliteStore } from 'stategate/sqlite';
import type { Address } from '../services/store-address';

/** What a store's statements cost. */
export interface Cost {
  /** The rows of the applications table that were read. Only PostgreSQL tells. */
  rows: number;
  /** SQLite's plans. */
  plans: string[];
}

/** Every filter, alone and with those that it is used with, for values that are common, rare, old and absent. */
export const LISTS: ListQuery[] = [
  {},
  ...[{}, { tenant: '' }, { tenant: 'big' }, { tenant: 'small' }].flatMap((tenant) =>
    [{}, { graph: 'old' }, { graph: 'new' }, { graph: 'absent' }].flatMap((graph) =>
      [{}, { status: 'done' }, { status: 'ready' }, { status: 'failed' }].map((status) => ({
        ...tenant,
        ...graph,
        ...status,
      })),
    ),
  ),
  ...[{}, { tenant: '' }].flatMap((tenant) => [
    { ...tenant, parent: 'head' },
    { ...tenant, parent: 'absent' },
    { ...tenant, forkedFrom: 'head' },
  ]),
  { tenant: '', parent: 'head', status: 'failed' },
  { dueBy: 0 },
  { dueBy: -1 },
  { dueBy: 0, graph: 'due' },
] as ListQuery[];

/** A store whose statements can be measured, and that can be filled faster than through a gate. */
export async function openCrowded(address: Address) {
  let cost: Cost | undefined;
  const { store, sql, close } =
    address.kind === 'sqlite' ? onSqlite(address.path, () => cost) : onPostgres(address, () => cost);
  const gate = new Stategate({ store });
  await gate.list();
  let inserted = 0;

  /** Adds copies of rows without journals. `columns` are SQL expressions of the row's number `i`. */
  async function insert(rows: number, columns: Record<string, string>) {
    const values = {
      tenant: "''",
      nonce: "'n'",
      created_at: '1',
      updated_at: '1',
      id: "'row' || i",
      ...columns,
    };
    await sql(`WITH RECURSIVE n (i) AS (SELECT ${inserted + 1} UNION ALL SELECT i + 1 FROM n WHERE i < ${(inserted += rows)})
      INSERT INTO stategate_applications (${Object.keys(values)}) SELECT ${Object.values(values)} FROM n`);
  }

  return {
    gate,
    store,
    sql,
    close,
    /** The due ones and the rare values are the oldest, which is the worst for a list that goes from the newest. */
    async fill(finished: number, due: number) {
      await insert(5, { graph: "'old'", status: "'failed'", tenant: "'small'" });
      await insert(due, { graph: "'due'", status: "'ready'", wake_at: '0' });
      await insert(finished / 10, {
        graph: "'old'",
        status: "'done'",
        parent: "'head'",
        forked_from: "'head'",
      });
      await insert((finished * 4) / 10, {
        graph: "'old'",
        status: "'done'",
        tenant: "CASE i % 2 WHEN 0 THEN 'big' ELSE '' END",
      });
      await insert(finished / 2, { graph: "'new'", status: "'done'" });
    },
    async costOf(work: () => Promise<unknown>): Promise<Cost> {
      const measured = (cost = { rows: 0, plans: [] });
      await work().finally(() => (cost = undefined));
      return measured;
    },
  };
}

function onSqlite(path: string, cost: () => Cost | undefined) {
  const db = new Database(path);
  const prepare = (sql: string) => {
    const statement = db.prepare(sql);
    const explain = (values: unknown[]) =>
      db
        .prepare(`EXPLAIN QUERY PLAN ${sql}`)
        .all(...values)
        .map((row: any) => row.detail);
    return {
      run: (...values: unknown[]) => statement.run(...values),
      all: (...values: unknown[]) => (cost()?.plans.push(...explain(values)), statement.all(...values)),
    };
  };
  const store = new SqliteStore(
    { prepare, exec: (sql) => db.exec(sql), close() {} },
    { durability: 'normal' },
  );
  return { store, sql: async (sql: string) => void db.exec(sql), close: async () => void db.close() };
}

function onPostgres({ url, schema }: { url: string; schema: string }, cost: () => Cost | undefined) {
  const pool = new Pool({ connectionString: url, options: `-c search_path=${schema}` });
  const rowsOf = (plan: any): number =>
    plan['Relation Name']
      ? (plan['Actual Rows'] + (plan['Rows Removed by Filter'] ?? 0)) * plan['Actual Loops']
      : (plan.Plans ?? []).reduce((sum: number, part: any) => sum + rowsOf(part), 0);
  pool.on('connect', (client: any) => {
    const query = client.query.bind(client);
    client.query = (sql: string, ...rest: unknown[]) => {
      const measured = cost();
      if (measured === undefined) return query(sql, ...rest);
      return query(`EXPLAIN (ANALYZE, FORMAT JSON) ${sql}`, ...rest).then(({ rows }: any) => {
        measured.rows += rowsOf(rows[0]['QUERY PLAN'][0].Plan);
        return query(sql, ...rest);
      });
    };
  });
  const store = new PostgresStore(pool, { schema });
  return { store, sql: async (sql: string) => void (await pool.query(sql)), close: () => pool.end() };
}
