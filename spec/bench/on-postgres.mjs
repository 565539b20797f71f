import { randomUUID } from 'node:crypto';
import { fromRoot } from './stategate.mjs';

/** Calls `work` with a PostgreSQL store in a schema of its own, and drops the schema afterwards. */
export async function withPostgres(work) {
  const url = process.env.STATEGATE_POSTGRES_URL;
  const schema = `bench_${randomUUID().replaceAll('-', '')}`;
  const pool = new (fromRoot('pg').Pool)({ connectionString: url });
  try {
    return await work(new (fromRoot('stategate/postgres').PostgresStore)(pool, { schema }), schema);
  } finally {
    await pool.query(`DROP SCHEMA IF EXISTS ${schema} CASCADE`);
    await pool.end();
  }
}
