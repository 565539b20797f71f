import { ApplicationExistsError, ApplicationNotFoundError, ConflictError, UsageError } from '../../errors';
import { requireCount, requireOptions } from '../../support/arguments';
import {
  APPLICATION_COLUMNS,
  applicationOf,
  entryOf,
  leaseMsOf,
  listStatement,
  NEW_APPLICATION_COLUMNS,
  newApplicationValues,
  pageOf,
  type Row,
  snapshotOf,
} from '../sql';
import type { Progress } from '../../records/progress';
import type {
  Append,
  ApplicationKey,
  ApplicationRecord,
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
import {
  ADD_ENTRY,
  ADVANCE_ONLY,
  ADVANCE_STATUS,
  ENTRIES,
  FAMILY,
  HELD,
  KEY,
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
  private readonly leaseMs: number;
  private readonly format: number;

  /** Takes a path, which is created if need be, or an open database, which stays yours to close. */
  constructor(pathOrDatabase: string | SqliteDatabase, options: SqliteStoreOptions = {}) {
    requireOptions('SqliteStore', options, ['durability', 'leaseMs', 'busyMs', 'readOnly']);
    const { durability = 'full', readOnly = false } = options;
    if (durability !== 'full' && durability !== 'normal')
      throw new UsageError('invalid_argument', "durability must be 'full' or 'normal'.");
    const busyMs = Math.min(requireCount('busyMs', options.busyMs ?? 5000), 2 ** 31 - 1);
    this.leaseMs = leaseMsOf(options);
    this.readOnly = readOnly;
    this.owned = typeof pathOrDatabase === 'string';
    this.db = connect(pathOrDatabase, readOnly);
    try {
      this.format = prepareTables(this.db, { durability, busyMs, readOnly, owned: this.owned });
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
    const now = "CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)";
    const [sql, values] = listStatement(query, {
      applications: 'stategate_applications',
      placeholder: () => '?',
      find: 'instr',
      now,
      format: this.format,
    });
    return pageOf(this.db.all(sql, ...values), query.limit);
  }

  acquire({ tenant, id, owner }: Lease): { sequence: number; nonce: string; leaseMs: number } {
    return this.db.write(() => {
      const row = this.leaseRow(tenant, id);
      if (row === undefined) throw new ApplicationNotFoundError(id);
      const now = Date.now();
      if (row.lease_owner !== owner && Number(row.lease_ends_at) > now)
        throw new ConflictError('conflict', id);
      this.db.run(
        `UPDATE stategate_applications SET lease_owner = ?, lease_ends_at = ? WHERE ${KEY}`,
        owner,
        now + this.leaseMs,
        tenant,
        id,
      );
      return { sequence: Number(row.sequence), nonce: row.nonce as string, leaseMs: this.leaseMs };
    });
  }

  renew({ tenant, id, owner }: Lease): void {
    this.db.write(() => {
      const now = Date.now();
      const renewed = this.db.run(
        `UPDATE stategate_applications SET lease_ends_at = ? WHERE ${HELD}`,
        now + this.leaseMs,
        tenant,
        id,
        owner,
        now,
      );
      if (renewed === 0) throw new ConflictError('lease_lost', id);
    });
  }

  release({ tenant, id, owner }: Lease): void {
    this.db.write(() =>
      this.db.run(
        `UPDATE stategate_applications SET lease_ends_at = 0 WHERE ${KEY} AND lease_owner = ?`,
        tenant,
        id,
        owner,
      ),
    );
  }

  append(lease: Lease, { entry, progress, snapshot, description, release }: Append): void {
    const { db } = this;
    const { tenant, id, owner } = lease;
    db.write(() => {
      const now = Date.now();
      const values = [
        progress.action,
        now,
        release ? 0 : now + this.leaseMs,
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
      if (this.leaseRow(key.tenant, key.id) === undefined) return;
      this.dropRecords(key, snapshot.sequence);
      this.addSnapshot(key, snapshot);
    });
  }

  delete(key: ApplicationKey): boolean {
    return this.db.write(() => {
      const row = this.leaseRow(key.tenant, key.id);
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

  private leaseRow(tenant: string, id: string): Row | undefined {
    return this.db.all(
      `SELECT sequence, nonce, lease_owner, lease_ends_at FROM stategate_applications WHERE ${KEY}`,
      tenant,
      id,
    )[0];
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
