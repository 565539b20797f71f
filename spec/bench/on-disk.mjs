// Stategate and LangGraph.js on a SQLite file at equal durability: each step is committed before the next
// starts, to a write-ahead log with `synchronous = NORMAL`.
import assert from 'node:assert/strict';
import { mkdtempSync, readdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fromRoot } from './stategate.mjs';

/** Calls `work` with the path of a database in a folder of its own, and removes the folder afterwards. */
export async function withDatabaseFile(work) {
  const folder = mkdtempSync(join(tmpdir(), 'stategate-bench-'));
  try {
    return await work(join(folder, 'bench.db'));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The size of a database, with any log that lies beside it. */
export function megabytesOf(file) {
  const folder = dirname(file);
  return readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0) / 1e6;
}

/** Calls `work` with a gate on a path or an open database, and then closes its store. */
export async function withGate(pathOrDatabase, work, durability = 'normal') {
  const { Stategate } = fromRoot('stategate');
  const { SqliteStore } = fromRoot('stategate/sqlite');
  const store = new SqliteStore(pathOrDatabase, { durability });
  try {
    return await work(new Stategate({ store }));
  } finally {
    store.close();
  }
}

/** Calls `work` with a LangGraph.js graph that saves to the file, and the options to invoke it with. */
export async function withLangGraph(file, builder, work) {
  const { SqliteSaver } = await import('@langchain/langgraph-checkpoint-sqlite');
  const checkpointer = SqliteSaver.fromConnString(file);
  const { db } = checkpointer;
  try {
    db.pragma('synchronous = NORMAL');
    const options = { configurable: { thread_id: 'bench' }, durability: 'sync', recursionLimit: 1e6 };
    const result = await work(builder.compile({ checkpointer }), options);
    const settings = ['journal_mode', 'synchronous'].map((name) => db.pragma(name, { simple: true }));
    assert.deepEqual(settings, ['wal', 1]);
    return result;
  } finally {
    db.close();
  }
}
