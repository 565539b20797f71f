import { ApplicationExistsError, ApplicationNotFoundError, ConflictError } from '../../errors';
import { requireOptions, requireWaitMs } from '../../support/arguments';
import { applicationColumns, applicationOf, entryOf, grantOf, leaseMsOf, snapshotOf } from '../sql';
import { backlogStatement, duePageOf, dueStatement, listStatement, pageOf } from '../sql-lists';
import { messageOf, messagesStatement, sendStatusOf } from '../sql-messages';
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
import type { Indexed } from '../../records/indexed';
import type { Backlog, Count, Grouping, GroupValue, StoreFilter, StoreQuery } from '../queries';
import { countGroups, sumBacklog } from '../sql-counts';
import { queryPage } from '../sql-queries';
import { warnOfStore } from '../store-log';
import type { Sql, StoreTransaction, TransactionOptions } from '../transaction';
import { Database } from './database';
import type { PostgresPool } from './pool';
import { markExamined, requeue, send } from './message-statements';
import { acquire, advance, create, deleteFamily, prune, setIndexed } from './statements';
import { HELD, KEY, NOW, serialIn, type Tables } from './terms';
import { Session } from './session';
import { tablesIn } from './tables';
import { PostgresTransaction } from './transaction';
import { joinUsers } from './user-sql';

/** What {@link PostgresStore} takes. */
export interface PostgresStoreOptions extends StoreOptions {
  /** The schema that the store has to itself. `stategate` by default. */
  readonly schema?: string;
  /** Never creates, upgrades or changes the store. */
  readonly readOnly?: boolean;
  /** False refuses a store that is missing, or of an older format, where it would otherwise be created or upgraded. */
  readonly upgrade?: boolean;
  /** How long to wait for a connection, and then for a statement's answer. 15,000 by default. */
  readonly timeoutMs?: number;
}

/**
 * Keeps applications in PostgreSQL, for any number of machines. Each write is one statement, so it is
 * atomic without a transaction of its own. It connects on first use.
 *
 * @example
 * ```ts
 * const gate = new Stategate({ store: new PostgresStore(process.env.DATABASE_URL) });
 * ```
 */
export class PostgresStore implements StateStore {
  readonly synchronous: boolean = false;
  private readonly db: Database;
  private readonly session: Session;
  private readonly leaseMs: number;
  /** How long the holder of a lease waits for a busy pool before it turns to the spare connection. */
  private readonly spareAfterMs: number;
  private readonly tables: Tables;
  /** The serial number of the application whose key is `$1, $2`. */
  private readonly serial: string;
  private readonly trusted = new WeakSet<object>();

  /** Takes a URL, or a pool, which stays yours to end. */
  constructor(urlOrPool: string | PostgresPool, options: PostgresStoreOptions = {}) {
    requireOptions('PostgresStore', options, ['schema', 'leaseMs', 'readOnly', 'upgrade', 'timeoutMs']);
    const { schema = 'stategate', readOnly = false, upgrade = true } = options;
    this.tables = tablesIn(schema);
    this.leaseMs = leaseMsOf(options);
    this.serial = serialIn(this.tables.applications);
    const timeoutMs = requireWaitMs('timeoutMs', options.timeoutMs ?? 15_000, 1);
    this.spareAfterMs = Math.min(this.leaseMs, timeoutMs) / 4;
    this.db = new Database(urlOrPool, timeoutMs, (message) => warnOfStore(this, message));
    this.session = new Session(this.db, this.tables, { schema, readOnly, upgrade });
  }

  async create(
    application: Origin & Progress,
    snapshot: StoredSnapshot,
    description: StoredDescription | undefined,
  ): Promise<void> {
    const rows = await this.session.write(...create(this.tables, application, snapshot, description));
    if (rows.length === 0) throw new ApplicationExistsError(application.id);
  }

  async createHeld(
    application: Origin & Progress,
    snapshot: StoredSnapshot,
    description: StoredDescription | undefined,
    owner: string,
  ): Promise<number> {
    const rows = await this.session.write(
      ...create(this.tables, application, snapshot, description, { owner, ms: this.leaseMs }),
    );
    if (rows.length === 0) throw new ApplicationExistsError(application.id);
    return this.leaseMs;
  }

  async find({ tenant, id }: ApplicationKey): Promise<ApplicationRecord | undefined> {
    return (await this.records(KEY, [tenant, id]))[0];
  }

  findMany(keys: readonly ApplicationKey[]): Promise<ApplicationRecord[]> {
    const among = '(tenant, id) IN (SELECT * FROM unnest($1::text[], $2::text[]))';
    return this.records(among, [keys.map(({ tenant }) => tenant), keys.map(({ id }) => id)]);
  }

  async list(query: ListQuery & { readonly limit: number }): Promise<Page<ApplicationRecord>> {
    const dialect = await this.session.dialect();
    const backlog = backlogStatement(query, dialect);
    const hasBacklog = backlog !== undefined && (await this.session.read(...backlog)).length > 0;
    return pageOf(await this.session.read(...listStatement(query, dialect, hasBacklog)), query.limit);
  }

  async listDue(query: DueQuery): Promise<Page<ApplicationRecord>> {
    return duePageOf(
      await this.session.read(...dueStatement(query, await this.session.dialect())),
      query.limit,
    );
  }

  listWhere(query: StoreQuery): Promise<Page<ApplicationRecord>> {
    return this.session.converse((dialect) => queryPage(query, dialect));
  }

  countWhere(filter: StoreFilter, by: readonly Grouping[]): Promise<Count<readonly GroupValue[]>[]> {
    return this.session.converse((dialect) => countGroups(filter, by, dialect));
  }

  readBacklog(dueBy: number): Promise<Backlog[]> {
    return this.session.converse((dialect) => sumBacklog(dueBy, dialect));
  }

  async setIndexed(application: Revision, indexed: Indexed): Promise<boolean> {
    return (await this.session.write(...setIndexed(this.tables, application, indexed))).length > 0;
  }

  async acquire(lease: Lease): Promise<{
    sequence: number;
    nonce: string;
    leaseMs: number;
    takeovers?: number;
    hasMessages?: boolean;
  }> {
    const { tenant, id, owner } = lease;
    const [row] = await this.session.write(acquire(this.tables), [tenant, id, owner, this.leaseMs]);
    if (row !== undefined) return grantOf(row, this.leaseMs, Number(row.takeovers));
    throw (await this.find(lease)) === undefined
      ? new ApplicationNotFoundError(id)
      : new ConflictError('conflict', id);
  }

  setTakeovers(lease: Lease, count: number): Promise<void> {
    return this.extend(lease, count);
  }

  renew(lease: Lease): Promise<void> {
    return this.extend(lease, null);
  }

  async release({ tenant, id, owner }: Lease): Promise<void> {
    const sql = `UPDATE ${this.tables.applications} SET lease_ends_at = 0 WHERE ${HELD}`;
    await this.session.write(sql, [tenant, id, owner], this.spareAfterMs);
  }

  async append(lease: Lease, append: Append): Promise<void> {
    const statement = advance(this.tables, lease, append, this.leaseMs, this.db.joined?.xid);
    const rows = await this.session.write(...statement, this.spareAfterMs);
    if (rows.length === 0) throw new ConflictError('lease_lost', lease.id);
  }

  async readEntries({ tenant, id }: ApplicationKey, after: number, limit: number): Promise<StoredEntry[]> {
    const sql = `SELECT sequence, call_key, body FROM ${this.tables.entries} WHERE application = ${this.serial} AND sequence > $3 ORDER BY sequence LIMIT $4`;
    return (await this.session.read(sql, [tenant, id, after, limit])).map(entryOf);
  }

  async readSnapshot({ tenant, id }: ApplicationKey, from?: number): Promise<StoredSnapshot | undefined> {
    const select = `SELECT sequence, pinned, body FROM ${this.tables.snapshots} WHERE application = ${this.serial}`;
    const [later] =
      from === undefined
        ? []
        : await this.session.read(`${select} AND sequence >= $3 ORDER BY sequence LIMIT 1`, [
            tenant,
            id,
            from,
          ]);
    const row =
      later ?? (await this.session.read(`${select} ORDER BY sequence DESC LIMIT 1`, [tenant, id]))[0];
    return row && snapshotOf(row);
  }

  async findCall({ tenant, id }: ApplicationKey, callKey: string): Promise<StoredEntry | undefined> {
    const sql = `SELECT sequence, call_key, body FROM ${this.tables.entries} WHERE application = ${this.serial} AND call_key = $3 ORDER BY sequence DESC LIMIT 1`;
    return (await this.session.read(sql, [tenant, id, callKey])).map(entryOf)[0];
  }

  async readDescription(hash: string): Promise<string | undefined> {
    return (
      await this.session.read(`SELECT body FROM ${this.tables.descriptions} WHERE hash = $1`, [hash])
    )[0]?.body as string | undefined;
  }

  async prune({ tenant, id }: ApplicationKey, { sequence, pinned, body }: StoredSnapshot): Promise<void> {
    await this.session.write(prune(this.tables), [tenant, id, sequence, pinned, body]);
  }

  async delete(key: ApplicationKey): Promise<boolean> {
    const rows = await this.session.write(
      `DELETE FROM ${this.tables.applications} WHERE ${KEY} AND lease_ends_at <= ${NOW} RETURNING 1`,
      [key.tenant, key.id],
    );
    if (rows.length === 0 && (await this.find(key)) !== undefined)
      throw new ConflictError('conflict', key.id);
    return rows.length > 0;
  }

  async deleteFamily({ tenant, id, owner }: Lease): Promise<boolean> {
    const [row] = await this.session.write(deleteFamily(this.tables.applications), [tenant, id, owner]);
    if (Number(row!.held) > 0) throw new ConflictError('conflict', id);
    return Number(row!.gone) > 0;
  }

  async send(
    to: ApplicationKey & { readonly graph: string },
    message: NewMessage,
    limit: number,
  ): Promise<SendStatus> {
    for (;;) {
      const [row] = await this.session.write(...send(this.tables, to, message, limit));
      const status = sendStatusOf(row, to, message, limit);
      // Otherwise its key was taken at the same moment, and the next snapshot shows by what.
      if (status !== 'queued' || Number(row!.inserted) > 0) return status;
    }
  }

  async readMessages(key: ApplicationKey, query: MessageQuery): Promise<StoredMessage[]> {
    const dialect = await this.session.dialect();
    return dialect.format === 1
      ? []
      : (await this.session.read(...messagesStatement(key, query, dialect))).map(messageOf);
  }

  async markExamined({ tenant, id, owner }: Lease, serials: readonly number[]): Promise<void> {
    const rows = await this.session.write(
      markExamined(this.tables),
      [tenant, id, owner, serials],
      this.spareAfterMs,
    );
    if (rows.length === 0) throw new ConflictError('lease_lost', id);
  }

  async requeueMessage({ tenant, id }: ApplicationKey, serial: number, body: string): Promise<boolean> {
    return (await this.session.write(requeue(this.tables), [tenant, id, serial, body])).length > 0;
  }

  /** @internal */
  async beginStep(options: TransactionOptions): Promise<StoreTransaction> {
    const { db, tables, leaseMs, trusted } = this;
    await this.session.open();
    return PostgresTransaction.begin({ db, tables, leaseMs, trusted }, options);
  }

  /** @internal */
  async joinTransaction<T>(sql: Sql, work: () => Promise<T>, onCommit: (() => void) | undefined): Promise<T> {
    await this.session.open();
    return joinUsers(this.db, sql, work, onCommit);
  }

  /** Lets the calls under way end, and fails those that take more than five seconds. */
  close(): Promise<void> {
    return this.db.close();
  }

  private async extend({ tenant, id, owner }: Lease, takeovers: number | null): Promise<void> {
    const sql = `UPDATE ${this.tables.applications} SET lease_ends_at = ${NOW} + $4, takeovers = coalesce($5, takeovers)
      WHERE ${HELD} RETURNING 1`;
    // Sooner than a commit, so that renewals are the first in the spare connection's queue.
    const rows = await this.session.write(
      sql,
      [tenant, id, owner, this.leaseMs, takeovers],
      this.spareAfterMs / 4,
    );
    if (rows.length === 0) throw new ConflictError('lease_lost', id);
  }

  private async records(condition: string, values: unknown[]): Promise<ApplicationRecord[]> {
    const columns = applicationColumns(await this.session.open());
    return (
      await this.session.read(`SELECT ${columns} FROM ${this.tables.applications} WHERE ${condition}`, values)
    ).map(applicationOf);
  }
}
