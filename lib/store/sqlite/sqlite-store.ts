import { ApplicationExistsError, ConflictError, UsageError } from '../../errors';
import { requireOptions, requireWaitMs } from '../../support/arguments';
import {
  APPLICATION_COLUMNS,
  applicationOf,
  entryOf,
  leaseMsOf,
  NEW_APPLICATION_COLUMNS,
  newApplicationValues,
  type Row,
  snapshotOf,
} from '../sql';
import {
  backlogStatement,
  type Dialect,
  duePageOf,
  dueStatement,
  listStatement,
  pageOf,
  type Statement,
} from '../sql-lists';
import type { Progress } from '../../records/progress';
import type {
  Append,
  ApplicationKey,
  ApplicationRecord,
  DueQuery,
  Lease,
  ListQuery,
  Origin,
  Page,
  StateStore,
  StoredDescription,
  StoredEntry,
  StoredSnapshot,
  StoreOptions,
} from '../state-store';
import { connect, type Connection } from './connection';
import type { SqliteDatabase } from './driver';
import { Leases } from './leases';
import {
  ADD_ENTRY,
  ADVANCE_ONLY,
  ADVANCE_STATUS,
  ENTRIES,
  FAMILY,
  KEY,
  NOW,
  SERIAL,
  SNAPSHOTS,
} from './statements';
import { prepareTables } from './tables';

/** What {@link SqliteStore} takes. */
export interface SqliteStoreOptions extends StoreOptions {
  /** `full`, the default, survives a power loss. `normal` is much faster, and survives a crash of the process. */
  readonly durability?: 'full' | 'normal';
  /** How long to wait for another connection's write lock. 5,000 by default. */
  readonly busyMs?: number;
  /** Never creates, upgrades or changes the store. */
  readonly readOnly?: boolean;
}

/**
 * Keeps applications in a SQLite file, which the processes of one machine can share.
 *
 * @example
 * ```ts
 * const gate = new Stategate({ store: new SqliteStore('orders.db') });
 * ```
 */
export class SqliteStore implements StateStore {
  readonly synchronous: boolean = true;
  private readonly db: Connection;
  private readonly owned: boolean;
  private readonly readOnly: boolean;
  private readonly leases: Leases;
  private readonly dialect: Dialect;

  /** Takes a path, which is created if need be, or an open database, which stays yours to close. */
  constructor(pathOrDatabase: string | SqliteDatabase, options: SqliteStoreOptions = {}) {
    requireOptions('SqliteStore', options, ['durability', 'leaseMs', 'busyMs', 'readOnly']);
    const { durability = 'full', readOnly = false } = options;
    if (durability !== 'full' && durability !== 'normal')
      throw new UsageError('invalid_argument', "durability must be 'full' or 'normal'.");
    const busyMs = requireWaitMs('busyMs', options.busyMs ?? 5000);
    const leaseMs = leaseMsOf(options);
    this.readOnly = readOnly;
    this.owned = typeof pathOrDatabase === 'string';
    this.db = connect(pathOrDatabase, readOnly);
    this.leases = new Leases(this.db, leaseMs);
    try {
      this.dialect = {
        applications: 'stategate_applications',
        placeholder: () => '?',
        find: 'instr',
        now: NOW,
        format: prepareTables(this.db, { durability, busyMs, readOnly, owned: this.owned }),
        namesIndexes: true,
      };
    } catch (error) {
      this.db.close(this.owned, false);
      throw error;
    }
  }

  create(
    application: Origin & Progress,
    snapshot: StoredSnapshot,
    description: StoredDescription | undefined,
  ): void {
    const values = [...newApplicationValues(application, description?.hash), Date.now(), Date.now()];
    const insert = `INSERT INTO stategate_applications (${NEW_APPLICATION_COLUMNS}, created_at, updated_at)
      VALUES (${values.map(() => '?').join(', ')}) ON CONFLICT DO NOTHING`;
    this.db.write(() => {
      if (this.db.run(insert, ...values) === 0) throw new ApplicationExistsError(application.id);
      this.addSnapshot(application, snapshot);
      if (description !== undefined) this.addDescription(description);
    });
  }

  find({ tenant, id }: ApplicationKey): ApplicationRecord | undefined {
    return this.db
      .all(`SELECT ${APPLICATION_COLUMNS} FROM stategate_applications WHERE ${KEY}`, tenant, id)
      .map(applicationOf)[0];
  }

  list(query: ListQuery & { readonly limit: number }): Page<ApplicationRecord> {
    const backlog = backlogStatement(query, this.dialect);
    const hasBacklog = backlog !== undefined && this.rows(backlog).length > 0;
    return pageOf(this.rows(listStatement(query, this.dialect, hasBacklog)), query.limit);
  }

  listDue(query: DueQuery): Page<ApplicationRecord> {
    return duePageOf(this.rows(dueStatement(query, this.dialect)), query.limit);
  }

  acquire(lease: Lease): { sequence: number; nonce: string; leaseMs: number; takeovers?: number } {
    return this.leases.acquire(lease);
  }

  setTakeovers(lease: Lease, count: number): void {
    this.leases.renew(lease, count);
  }

  renew(lease: Lease): void {
    this.leases.renew(lease, null);
  }

  release(lease: Lease): void {
    this.leases.release(lease);
  }

  append(lease: Lease, { entry, progress, snapshot, description, release }: Append): void {
    const { db } = this;
    const { tenant, id, owner } = lease;
    db.write(() => {
      const now = Date.now();
      const values = [
        progress.action,
        now,
        release ? 0 : now + this.leases.ms,
        progress.status,
        progress.wakeAt,
        tenant,
        id,
        owner,
        now,
        entry.sequence - 1,
      ];
      // Naming an indexed column rewrites its index even if the value stays, so that is the second choice.
      if (db.run(ADVANCE_ONLY, ...values) === 0 && db.run(ADVANCE_STATUS, ...values) === 0)
        throw new ConflictError('lease_lost', id);
      db.run(ADD_ENTRY, tenant, id, entry.sequence, entry.callKey, entry.body);
      if (snapshot !== undefined) {
        db.run(`DELETE FROM stategate_snapshots WHERE application = ${SERIAL} AND NOT pinned`, tenant, id);
        this.addSnapshot(lease, snapshot);
      }
      if (description !== undefined) {
        this.addDescription(description);
        db.run(
          `UPDATE stategate_applications SET description = ? WHERE ${KEY}`,
          description.hash,
          tenant,
          id,
        );
      }
    });
  }

  readEntries({ tenant, id }: ApplicationKey, after: number, limit: number): StoredEntry[] {
    return this.db
      .all(`${ENTRIES} AND sequence > ? ORDER BY sequence LIMIT ?`, tenant, id, after, limit)
      .map(entryOf);
  }

  readSnapshot({ tenant, id }: ApplicationKey, from?: number): StoredSnapshot | undefined {
    const [later] =
      from === undefined
        ? []
        : this.db.all(`${SNAPSHOTS} AND sequence >= ? ORDER BY sequence LIMIT 1`, tenant, id, from);
    const row = later ?? this.db.all(`${SNAPSHOTS} ORDER BY sequence DESC LIMIT 1`, tenant, id)[0];
    return row && snapshotOf(row);
  }

  findCall({ tenant, id }: ApplicationKey, callKey: string): StoredEntry | undefined {
    return this.db
      .all(`${ENTRIES} AND call_key = ? ORDER BY sequence DESC LIMIT 1`, tenant, id, callKey)
      .map(entryOf)[0];
  }

  readDescription(hash: string): string | undefined {
    return this.db.all('SELECT body FROM stategate_descriptions WHERE hash = ?', hash)[0]?.body as
      string | undefined;
  }

  prune(key: ApplicationKey, snapshot: StoredSnapshot): void {
    this.db.write(() => {
      if (this.leases.rowOf(key) === undefined) return;
      this.dropRecords(key, snapshot.sequence);
      this.addSnapshot(key, snapshot);
    });
  }

  delete(key: ApplicationKey): boolean {
    return this.db.write(() => {
      const row = this.leases.rowOf(key);
      if (row === undefined) return false;
      if (Number(row.lease_ends_at) > Date.now()) throw new ConflictError('conflict', key.id);
      this.remove(key);
      return true;
    });
  }

  deleteFamily({ tenant, id, owner }: Lease): boolean {
    return this.db.write(() => {
      const family = this.db.all(FAMILY, id, tenant, tenant);
      if (family.some((row) => row.lease_owner !== owner && Number(row.lease_ends_at) > Date.now()))
        throw new ConflictError('conflict', id);
      for (const row of family) this.remove({ tenant, id: row.id as string });
      return family.some((row) => row.id === id);
    });
  }

  close(): void {
    this.db.close(this.owned, !this.readOnly);
  }

  private rows([sql, values]: Statement): Row[] {
    return this.db.all(sql, ...values);
  }

  private remove(key: ApplicationKey): void {
    this.dropRecords(key, Number.MAX_SAFE_INTEGER);
    this.db.run(`DELETE FROM stategate_applications WHERE ${KEY}`, key.tenant, key.id);
  }

  private dropRecords({ tenant, id }: ApplicationKey, upTo: number): void {
    for (const table of ['stategate_entries', 'stategate_snapshots']) {
      this.db.run(`DELETE FROM ${table} WHERE application = ${SERIAL} AND sequence <= ?`, tenant, id, upTo);
    }
  }

  private addSnapshot({ tenant, id }: ApplicationKey, { sequence, pinned, body }: StoredSnapshot): void {
    this.db.run(
      `INSERT INTO stategate_snapshots (application, sequence, pinned, body) VALUES (${SERIAL}, ?, ?, ?)`,
      tenant,
      id,
      sequence,
      Number(pinned),
      body,
    );
  }

  private addDescription({ hash, body }: StoredDescription): void {
    this.db.run(
      'INSERT INTO stategate_descriptions (hash, body) VALUES (?, ?) ON CONFLICT DO NOTHING',
      hash,
      body,
    );
  }
}
