// What another connection can find out about a transaction, and do to it.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from './database';

/** How long to wait for a busy pool before turning to the spare connection. The transaction itself may hold the last one. */
export const SPARE_AFTER_MS = 50;

/** How a transaction stands. `unknown` if the server cannot be asked, or does not know it. */
export type TransactionStatus = 'committed' | 'aborted' | 'in progress' | 'unknown';

/** How the transaction `xid` stands now. */
export async function statusOf(db: Database, xid: string): Promise<TransactionStatus> {
  try {
    const [row] = await db.query('SELECT txid_status($1::bigint) AS status', [xid], SPARE_AFTER_MS);
    return (row!.status ?? 'unknown') as TransactionStatus;
  } catch {
    return 'unknown';
  }
}

/** Waits up to `limitMs` for a transaction to end. Unless it `isAwaited`, the wait does not keep the process alive. */
export async function outcomeOf(
  db: Database,
  xid: string,
  limitMs: number,
  isAwaited = true,
): Promise<TransactionStatus> {
  const deadline = performance.now() + limitMs;
  for (let pauseMs = 2; ; pauseMs = Math.min(pauseMs * 2, 1000)) {
    await sleep(pauseMs, undefined, { ref: isAwaited });
    const status = await statusOf(db, xid);
    if (status !== 'in progress' || performance.now() > deadline) return status;
  }
}

/** Stops the statement that the transaction `xid` is running, if it is running one. */
export async function cancelStatement(db: Database, xid: string): Promise<void> {
  const sql = `SELECT pg_cancel_backend(pid) FROM pg_stat_activity
    WHERE state = 'active' AND backend_xid::text = ($1::bigint % 4294967296)::text`;
  await db.query(sql, [xid], SPARE_AFTER_MS).catch(() => undefined);
}

/** Ends the session `pid`, if it is still in the transaction that began `at`. Gives whether it did. */
export async function terminate(db: Database, pid: string, at: string): Promise<boolean> {
  // A transaction that has failed shows no start, but then its session can be of use to nobody else either.
  const sql = `SELECT 1 FROM pg_stat_activity WHERE pid = $1::int AND CASE
    WHEN state = 'idle in transaction (aborted)' OR extract(epoch FROM xact_start)::text = $2 THEN pg_terminate_backend(pid) END`;
  return (await db.query(sql, [pid, at], SPARE_AFTER_MS).catch(() => [])).length > 0;
}
