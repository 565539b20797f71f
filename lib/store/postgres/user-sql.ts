import { SetupError } from '../../errors';
import { NotAttemptedError } from '../not-attempted';
import type { Row } from '../sql';
import type { Sql } from '../transaction';
import type { Database } from './database';
import { outcomeOf } from './transaction-status';

/** How long to look out for the commit of a user's transaction. After that, a poll or a sweep finds what it stored. */
const WATCH_MS = 60_000;

/** Runs a statement through the user's `sql`. TypeORM gives plain rows only for a SELECT, so each of ours is one. */
export async function rowsOf(sql: Sql, text: string, values: unknown[]): Promise<Row[]> {
  if (typeof sql !== 'function')
    throw new SetupError(
      '`transactions` must call `work` with the handle and then a function that runs a statement.',
    );
  const rows: unknown = await sql(text, values);
  if (Array.isArray(rows)) return rows as Row[];
  throw new SetupError(
    '`sql` must give an array of rows. With pg, that is `(await client.query(text, values)).rows`.',
  );
}

/** See `StateStore.joinTransaction`. */
export async function joinUsers<T>(
  db: Database,
  sql: Sql,
  work: () => Promise<T>,
  onCommit: (() => void) | undefined,
): Promise<T> {
  let failure: { error: unknown } | undefined;
  const run = (text: string, values: unknown[]): Promise<Row[]> =>
    rowsOf(sql, text, values).catch((error: unknown) => {
      failure = { error };
      // Nothing is stored before the user commits, so there is no doubt to clear up.
      throw new NotAttemptedError('A statement failed.');
    });
  try {
    const result = await db.join({ run }, work);
    if (onCommit === undefined) return result;
    const [row] = await run('SELECT txid_current()::text AS xid', []);
    void outcomeOf(db, String(row!.xid), WATCH_MS, false).then(
      (status) => status === 'committed' && onCommit(),
    );
    return result;
  } catch (error) {
    // The code around their transaction may look for a serialization failure, as it does with their own statements.
    throw failure === undefined ? error : failure.error;
  }
}
