import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Database from 'libsql';
import { Client } from 'pg';
import type { StateStore } from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { SqliteStore } from 'stategate/sqlite';

/** Where a durable store keeps its data, in a form that can be sent to another process. */
export type Address = { kind: 'sqlite'; path: string } | { kind: 'postgres'; url: string; schema: string };

/** An address with nothing at it yet, and the means to remove what gets stored there. */
export function allocateAddress(kind: Address['kind']): { address: Address; remove(): unknown } {
  if (kind === 'sqlite') {
    const folder = mkdtempSync(join(tmpdir(), 'stategate-sqlite-'));
    return {
      address: { kind, path: join(folder, 'store.db') },
      remove: () => rmSync(folder, { recursive: true, force: true }),
    };
  }
  const url = process.env.STATEGATE_POSTGRES_URL;
  if (!url) throw new Error('Set STATEGATE_POSTGRES_URL, or use `npm run with-services`.');
  const address = { kind, url, schema: `spec_${randomUUID().replaceAll('-', '')}` };
  return { address, remove: () => runSql(address, `DROP SCHEMA IF EXISTS ${address.schema} CASCADE`) };
}

/** A new connection to the store at an address. */
export function storeAt(address: Address, options: object = {}): StateStore {
  return address.kind === 'sqlite'
    ? new SqliteStore(address.path, options)
    : new PostgresStore(address.url, { schema: address.schema, ...options });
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
