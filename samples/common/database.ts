import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { SqliteStore } from 'stategate/sqlite';

/** Steps here are quick, and a replay that was killed blocks the next one for this long. */
export const LEASE_MS = 2000;

/** Opens the SQLite file at `path`, or else a temporary one, until the process exits. */
export function openDatabase(sample: string, path: string | undefined): SqliteStore {
  // A file that is about to be removed need not survive a power loss.
  const durability = path === undefined ? 'normal' : 'full';
  const store = new SqliteStore(path ?? join(temporaryFolder(sample), 'store.db'), {
    leaseMs: LEASE_MS,
    durability,
  });
  // Ahead of the folder's removal, since Windows cannot remove an open file.
  process.prependOnceListener('exit', () => store.close());
  return store;
}

function temporaryFolder(sample: string): string {
  const folder = mkdtempSync(join(tmpdir(), `${sample}-`));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
