import { messageOf, StoreError } from '../../errors';
import { fenceFormat1, pendingUpgrades } from '../sql';
import { createIndexes, createQueryTables, PLAIN_DUE_KEY } from '../sql-indexes';
import { createMessages } from '../sql-messages';
import type { Connection } from './connection';

/** Item `n` takes the tables from format `n` to `n + 1`. A released item never changes. */
const UPGRADES = [
  `CREATE TABLE stategate_format (version INTEGER NOT NULL);
   INSERT INTO stategate_format VALUES (0);
   CREATE TABLE stategate_applications (
     serial INTEGER PRIMARY KEY AUTOINCREMENT,
     tenant TEXT NOT NULL, id TEXT NOT NULL, graph TEXT, nonce TEXT NOT NULL,
     parent TEXT, forked_from TEXT, forked_at INTEGER, description TEXT,
     sequence INTEGER NOT NULL DEFAULT 0, status TEXT NOT NULL, action TEXT, wake_at INTEGER,
     created_at INTEGER NOT NULL, updated_at INTEGER NOT NULL,
     owner TEXT, leased_until INTEGER NOT NULL DEFAULT 0,
     UNIQUE (tenant, id));
   CREATE INDEX stategate_by_tenant ON stategate_applications (tenant);
   CREATE INDEX stategate_by_graph ON stategate_applications (graph, status);
   CREATE INDEX stategate_by_wake ON stategate_applications (wake_at) WHERE wake_at IS NOT NULL;
   CREATE INDEX stategate_by_parent ON stategate_applications (tenant, parent) WHERE parent IS NOT NULL;
   CREATE INDEX stategate_by_source ON stategate_applications (tenant, forked_from) WHERE forked_from IS NOT NULL;
   CREATE TABLE stategate_entries (
     application INTEGER NOT NULL, sequence INTEGER NOT NULL, call_key TEXT, body TEXT NOT NULL,
     PRIMARY KEY (application, sequence));
   CREATE INDEX stategate_by_call ON stategate_entries (application, call_key, sequence) WHERE call_key IS NOT NULL;
   CREATE TABLE stategate_snapshots (
     application INTEGER NOT NULL, sequence INTEGER NOT NULL, pinned INTEGER NOT NULL, body TEXT NOT NULL,
     PRIMARY KEY (application, sequence));
   CREATE TABLE stategate_descriptions (hash TEXT PRIMARY KEY, body TEXT NOT NULL);`,
  `${fenceFormat1('stategate_applications')}
   ALTER TABLE stategate_applications ADD COLUMN takeovers INTEGER NOT NULL DEFAULT 0;
   ALTER TABLE stategate_applications ADD COLUMN conclusion TEXT;
   ${createMessages('stategate_messages', 'INTEGER PRIMARY KEY AUTOINCREMENT', 'INTEGER NOT NULL')}
   ${createQueryTables('stategate_applications', 'stategate_indexed', 'INTEGER NOT NULL', 'TEXT', 'WITHOUT ROWID')}
   ${['tenant', 'graph', 'parent', 'source'].map((name) => `DROP INDEX stategate_by_${name};`).join(' ')}
   ${createIndexes('stategate_applications', ({ columns }) => (columns.length > 0 ? columns : ['serial', 'wake_at']), PLAIN_DUE_KEY)}`,
];

/** How a store treats its database. */
export interface Settings {
  readonly durability: 'full' | 'normal';
  readonly busyMs: number;
  readonly readOnly: boolean;
  readonly upgrade: boolean;
  /** Opened by path. Tables of another program then mean a wrong path, not a database that is shared on purpose. */
  readonly owned: boolean;
}

/** Checks whose database this is before changing anything, then creates or upgrades the tables. Gives their format. */
export function prepareTables(
  db: Connection,
  { durability, busyMs, readOnly, upgrade, owned }: Settings,
): number {
  db.exec(`PRAGMA busy_timeout = ${busyMs}`);
  const upgrades = (): readonly string[] =>
    pendingUpgrades(db.place, formatOf(db, owned), UPGRADES, readOnly, upgrade);
  const isCurrent = upgrades().length === 0;
  if (readOnly) return formatOf(db, owned);
  useWriteAheadLog(db, busyMs);
  // fullfsync makes 'full' true on macOS, where a plain fsync stops at the drive's cache.
  db.exec(`PRAGMA synchronous = ${durability}; PRAGMA fullfsync = ${durability === 'full' ? 'ON' : 'OFF'}`);
  if (isCurrent) return UPGRADES.length;
  // Asked again under the write lock: another process may have got there first.
  db.write(() => {
    // A format number that was set back by hand must not fence the tables twice.
    const isFenced = db.all(
      "SELECT 1 FROM pragma_table_info('stategate_applications') WHERE name = 'lease_owner'",
    );
    for (const step of upgrades()) if (step !== UPGRADES[1] || isFenced.length === 0) db.exec(step);
    db.exec(`UPDATE stategate_format SET version = ${UPGRADES.length}`);
  });
  return UPGRADES.length;
}

function formatOf(db: Connection, owned: boolean): number {
  const tables = db.all("SELECT name FROM sqlite_master WHERE type = 'table'").map(({ name }) => name);
  if (tables.includes('stategate_format'))
    return Number(db.all('SELECT version FROM stategate_format')[0]?.version);
  if (!owned || tables.length === 0) return 0;
  throw new StoreError(
    `${db.place} belongs to another program: it is not a Stategate store. Pass another path, or an open database to share it.`,
  );
}

/** The switch needs the file to itself, and SQLite does not wait for that lock as it does for others. */
function useWriteAheadLog(db: Connection, busyMs: number): void {
  for (
    const deadline = performance.now() + busyMs;
    ;
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5 + Math.random() * 10)
  ) {
    try {
      return db.exec('PRAGMA journal_mode = WAL');
    } catch (error) {
      if (!messageOf(error).includes('is locked') || performance.now() > deadline) throw error;
    }
  }
}
