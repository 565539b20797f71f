import { ConflictError, SetupError, UsageError } from '../../errors';
import { requireOptions, requireWaitMs } from '../../support/arguments';
import { applicationColumns, applicationOf, entryOf, leaseMsOf, type Row, snapshotOf } from '../sql';
import {
  backlogStatement,
  type Dialect,
  duePageOf,
  dueStatement,
  listStatement,
  pageOf,
  type Statement,
} from '../sql-lists';
import type { Indexed } from '../../records/indexed';
import type { Backlog, Count, Grouping, GroupValue, StoreFilter, StoreQuery } from '../queries';
import { countGroups, sumBacklog } from '../sql-counts';
import type { Dialogue } from '../sql-filters';
import { queryPage } from '../sql-queries';
import { messageOf, messagesStatement } from '../sql-messages';
import type { NewMessage, StoredMessage } from '../../records/message';
import type { Progress } from '../../records/progress';
import type {
  Append,
  ApplicationKey,
  ApplicationRecord,
  DueQuery,
  Lease,
  ListQuery,
  MessageQuery,
  Origin,
  Page,
  Revision,
  SendStatus,
  StateStore,
  StoredDescription,
  StoredEntry,
  StoredSnapshot,
  StoreOptions,
} from '../state-store';
import type { StoreTransaction, TransactionOptions } from '../transaction';
import { connect, type Connection } from './connection';
import type { SqliteDatabase } from './driver';
import { Leases } from './leases';
import { Messages } from './messages';
import { Records } from './records';
import { ENTRIES, FAMILY, KEY, MESSAGES, NOW, SNAPSHOTS } from './statements';
import { prepareTables } from './tables';
import { SqliteTransaction } from './transaction';

/** What {@link SqliteStore} takes. */
export interface SqliteStoreOptions extends StoreOptions {
  /** `full`, the default, survives a power loss. `normal` is much faster, and survives a crash of the process. */
  readonly durability?: 'full' | 'normal';
  /** How long to wait for another connection's write lock. 5,000 by default. */
  readonly busyMs?: number;
  /** Never creates, upgrades or changes the store. */
  readonly readOnly?: boolean;
  /** False refuses a store that is missing, or of an older format, where it would otherwise be created or upgraded. */
  readonly upgrade?: boolean;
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
  private readonly messages: Messages;
  private readonly records: Records;
  private readonly dialect: Dialect;

  /** Takes a path, which is created if need be, or an open database, which stays yours to close. */
  constructor(pathOrDatabase: string | SqliteDatabase, options: SqliteStoreOptions = {}) {
    requireOptions('SqliteStore', options, ['durability', 'leaseMs', 'busyMs', 'readOnly', 'upgrade']);
    const { durability = 'full', readOnly = false, upgrade = true } = options;
    if (durability !== 'full' && durability !== 'normal')
      throw new UsageError('invalid_argument', "durability must be 'full' or 'normal'.");
    const busyMs = requireWaitMs('busyMs', options.busyMs ?? 5000);
    const leaseMs = leaseMsOf(options);
    this.readOnly = readOnly;
    this.owned = typeof pathOrDatabase === 'string';
    this.db = connect(pathOrDatabase, readOnly, readOnly || !upgrade);
    this.leases = new Leases(this.db, leaseMs);
    this.messages = new Messages(this.db);
    this.records = new Records(this.db, this.messages, leaseMs);
    try {
      this.dialect = {
        applications: 'stategate_applications',
        messages: MESSAGES,
        indexed: 'stategate_indexed',
        placeholder: () => '?',
        find: 'instr',
        now: NOW,
        format: prepareTables(this.db, { durability, busyMs, readOnly, upgrade, owned: this.owned }),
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
    this.db.write(() => this.records.create(application, snapshot, description, null));
  }

  createHeld(
    application: Origin & Progress,
    snapshot: StoredSnapshot,
    description: StoredDescription | undefined,
    owner: string,
  ): number {
    this.db.write(() => this.records.create(application, snapshot, description, owner));
    return this.leases.ms;
  }

  find({ tenant, id }: ApplicationKey): ApplicationRecord | undefined {
    return this.db
      .all(
        `SELECT ${applicationColumns(this.dialect.format)} FROM stategate_applications WHERE ${KEY}`,
        tenant,
        id,
      )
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

  listWhere(query: StoreQuery): Page<ApplicationRecord> {
    return this.converse(queryPage(query, this.dialect));
  }

  countWhere(filter: StoreFilter, by: readonly Grouping[]): Count<readonly GroupValue[]>[] {
    return this.converse(countGroups(filter, by, this.dialect));
  }

  readBacklog(dueBy: number): Backlog[] {
    return this.converse(sumBacklog(dueBy, this.dialect));
  }

  setIndexed(application: Revision, indexed: Indexed): boolean {
    return this.db.write(() => {
      const row = this.leases.rowOf(application);
      const isCurrent = row?.nonce === application.nonce && Number(row.sequence) === application.sequence;
      if (isCurrent) this.records.index(application, indexed);
      return isCurrent;
    });
  }

  acquire(lease: Lease): {
    sequence: number;
    nonce: string;
    leaseMs: number;
    takeovers?: number;
    hasMessages?: boolean;
  } {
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

  append(lease: Lease, append: Append): void {
    this.db.write(() => this.records.append(lease, append));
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
      if (this.leases.rowOf(key) !== undefined) this.records.prune(key, snapshot);
    });
  }

  delete(key: ApplicationKey): boolean {
    return this.db.write(() => {
      const row = this.leases.rowOf(key);
      if (row === undefined) return false;
      if (Number(row.lease_ends_at) > Date.now()) throw new ConflictError('conflict', key.id);
      this.records.remove(key);
      return true;
    });
  }

  deleteFamily({ tenant, id, owner }: Lease): boolean {
    return this.db.write(() => {
      const family = this.db.all(FAMILY, id, tenant, tenant);
      if (family.some((row) => row.lease_owner !== owner && Number(row.lease_ends_at) > Date.now()))
        throw new ConflictError('conflict', id);
      for (const row of family) this.records.remove({ tenant, id: row.id as string });
      return family.some((row) => row.id === id);
    });
  }

  send(to: ApplicationKey & { readonly graph: string }, message: NewMessage, limit: number): SendStatus {
    return this.messages.send(to, message, limit);
  }

  readMessages(key: ApplicationKey, query: MessageQuery): StoredMessage[] {
    return this.dialect.format === 1
      ? []
      : this.rows(messagesStatement(key, query, this.dialect)).map(messageOf);
  }

  markExamined(lease: Lease, serials: readonly number[]): void {
    this.messages.markExamined(lease, serials);
  }

  requeueMessage(key: ApplicationKey, serial: number, body: string): boolean {
    return this.messages.requeue(key, serial, body);
  }

  /** @internal */
  beginStep(options: TransactionOptions): StoreTransaction {
    if (options.transactions !== undefined) this.refuseOutsideTransactions('`transactions`');
    return new SqliteTransaction(this.db, this.leases.ms, options);
  }

  /** @internal */
  refuseOutsideTransactions(option: string): never {
    throw new SetupError(
      `${option} does not work with SqliteStore, whose transactions cannot wait. Leave it out: a transactional action gets the store's own database.`,
    );
  }

  close(): void {
    this.db.close(this.owned, !this.readOnly);
  }

  private converse<T>(dialogue: Dialogue<T>): T {
    let next = dialogue.next();
    while (next.done !== true) next = dialogue.next(this.db.once(...next.value));
    return next.value;
  }

  private rows([sql, values]: Statement): Row[] {
    return this.db.all(sql, ...values);
  }
}
