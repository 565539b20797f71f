import { ApplicationExistsError, ApplicationNotFoundError, ConflictError } from '../../errors';
import { requireOptions, requireWaitMs } from '../../support/arguments';
import { applicationColumns, applicationOf, entryOf, grantOf, leaseMsOf, type Row, snapshotOf } from '../sql';
import { backlogStatement, type Dialect, duePageOf, dueStatement, listStatement, pageOf } from '../sql-lists';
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
  SendStatus,
  StateStore,
  StoredDescription,
  StoredEntry,
  StoredSnapshot,
  StoreOptions,
} from '../state-store';
import { NotAttemptedError } from '../not-attempted';
import { warnOfStore } from '../store-log';
import type { Sql, StoreTransaction, TransactionOptions } from '../transaction';
import { Database } from './database';
import { explainUnsent } from './explain';
import type { PostgresPool } from './pool';
import { markExamined, send } from './message-statements';
import { acquire, advance, create, deleteFamily, prune } from './statements';
import { HELD, KEY, NOW, serialIn, type Tables } from './terms';
import { prepareTables, tablesIn } from './tables';
import { PostgresTransaction } from './transaction';
import { joinUsers } from './user-sql';

/** What {@link PostgresStore} takes. */
export interface PostgresStoreOptions extends StoreOptions {
  /** The schema that the store has to itself. `stategate` by default. */
  readonly schema?: string;
  /** Never creates, upgrades or changes the store. */
  readonly readOnly?: boolean;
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
  private readonly schema: string;
  private readonly readOnly: boolean;
  private readonly leaseMs: number;
  /** How long the holder of a lease waits for a busy pool before it turns to the spare connection. */
  private readonly spareAfterMs: number;
  private readonly tables: Tables;
  /** The serial number of the application whose key is `$1, $2`. */
  private readonly serial: string;
  private readonly trusted = new WeakSet<object>();
  private ready: Promise<number> | undefined;

  /** Takes a URL, or a pool, which stays yours to end. */
  constructor(urlOrPool: string | PostgresPool, options: PostgresStoreOptions = {}) {
    requireOptions('PostgresStore', options, ['schema', 'leaseMs', 'readOnly', 'timeoutMs']);
    const { schema = 'stategate', readOnly = false } = options;
    this.tables = tablesIn(schema);
    this.schema = schema;
    this.readOnly = readOnly;
    this.leaseMs = leaseMsOf(options);
    this.serial = serialIn(this.tables.applications);
    const timeoutMs = requireWaitMs('timeoutMs', options.timeoutMs ?? 15_000, 1);
    this.spareAfterMs = Math.min(this.leaseMs, timeoutMs) / 4;
    this.db = new Database(urlOrPool, timeoutMs, (message) => warnOfStore(this, message));
  }

  async create(
    application: Origin & Progress,
    snapshot: StoredSnapshot,
    description: StoredDescription | undefined,
  ): Promise<void> {
    const rows = await this.write(...create(this.tables, application, snapshot, description));
    if (rows.length === 0) throw new ApplicationExistsError(application.id);
  }

  async createHeld(
    application: Origin & Progress,
    snapshot: StoredSnapshot,
    description: StoredDescription | undefined,
    owner: string,
  ): Promise<number> {
    const rows = await this.write(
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
    const dialect = await this.dialect();
    const backlog = backlogStatement(query, dialect);
    const hasBacklog = backlog !== undefined && (await this.read(...backlog)).length > 0;
    return pageOf(await this.read(...listStatement(query, dialect, hasBacklog)), query.limit);
  }

  async listDue(query: DueQuery): Promise<Page<ApplicationRecord>> {
    return duePageOf(await this.read(...dueStatement(query, await this.dialect())), query.limit);
  }

  async acquire(lease: Lease): Promise<{
    sequence: number;
    nonce: string;
    leaseMs: number;
    takeovers?: number;
    hasMessages?: boolean;
  }> {
    const { tenant, id, owner } = lease;
    const [row] = await this.write(acquire(this.tables), [tenant, id, owner, this.leaseMs]);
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
    await this.write(sql, [tenant, id, owner], this.spareAfterMs);
  }

  async append(lease: Lease, append: Append): Promise<void> {
    const statement = advance(this.tables, lease, append, this.leaseMs, this.db.joined?.xid);
    const rows = await this.write(...statement, this.spareAfterMs);
    if (rows.length === 0) throw new ConflictError('lease_lost', lease.id);
  }

  async readEntries({ tenant, id }: ApplicationKey, after: number, limit: number): Promise<StoredEntry[]> {
    const sql = `SELECT sequence, call_key, body FROM ${this.tables.entries} WHERE application = ${this.serial} AND sequence > $3 ORDER BY sequence LIMIT $4`;
    return (await this.read(sql, [tenant, id, after, limit])).map(entryOf);
  }

  async readSnapshot({ tenant, id }: ApplicationKey, from?: number): Promise<StoredSnapshot | undefined> {
    const select = `SELECT sequence, pinned, body FROM ${this.tables.snapshots} WHERE application = ${this.serial}`;
    const [later] =
      from === undefined
        ? []
        : await this.read(`${select} AND sequence >= $3 ORDER BY sequence LIMIT 1`, [tenant, id, from]);
    const row = later ?? (await this.read(`${select} ORDER BY sequence DESC LIMIT 1`, [tenant, id]))[0];
    return row && snapshotOf(row);
  }

  async findCall({ tenant, id }: ApplicationKey, callKey: string): Promise<StoredEntry | undefined> {
    const sql = `SELECT sequence, call_key, body FROM ${this.tables.entries} WHERE application = ${this.serial} AND call_key = $3 ORDER BY sequence DESC LIMIT 1`;
    return (await this.read(sql, [tenant, id, callKey])).map(entryOf)[0];
  }

  async readDescription(hash: string): Promise<string | undefined> {
    return (await this.read(`SELECT body FROM ${this.tables.descriptions} WHERE hash = $1`, [hash]))[0]
      ?.body as string | undefined;
  }

  async prune({ tenant, id }: ApplicationKey, { sequence, pinned, body }: StoredSnapshot): Promise<void> {
    await this.write(prune(this.tables), [tenant, id, sequence, pinned, body]);
  }

  async delete(key: ApplicationKey): Promise<boolean> {
    const rows = await this.write(
      `DELETE FROM ${this.tables.applications} WHERE ${KEY} AND lease_ends_at <= ${NOW} RETURNING 1`,
      [key.tenant, key.id],
    );
    if (rows.length === 0 && (await this.find(key)) !== undefined)
      throw new ConflictError('conflict', key.id);
    return rows.length > 0;
  }

  async deleteFamily({ tenant, id, owner }: Lease): Promise<boolean> {
    const [row] = await this.write(deleteFamily(this.tables.applications), [tenant, id, owner]);
    if (Number(row!.held) > 0) throw new ConflictError('conflict', id);
    return Number(row!.gone) > 0;
  }

  async send(
    to: ApplicationKey & { readonly graph: string },
    message: NewMessage,
    limit: number,
  ): Promise<SendStatus> {
    for (;;) {
      const [row] = await this.write(...send(this.tables, to, message, limit));
      const status = sendStatusOf(row, to, message, limit);
      // Otherwise its key was taken at the same moment, and the next snapshot shows by what.
      if (status !== 'queued' || Number(row!.inserted) > 0) return status;
    }
  }

  async readMessages(key: ApplicationKey, query: MessageQuery): Promise<StoredMessage[]> {
    const dialect = await this.dialect();
    return dialect.format === 1
      ? []
      : (await this.read(...messagesStatement(key, query, dialect))).map(messageOf);
  }

  async markExamined({ tenant, id, owner }: Lease, serials: readonly number[]): Promise<void> {
    const rows = await this.write(markExamined(this.tables), [tenant, id, owner, serials], this.spareAfterMs);
    if (rows.length === 0) throw new ConflictError('lease_lost', id);
  }

  /** @internal */
  async begin(options: TransactionOptions): Promise<StoreTransaction> {
    const { db, tables, leaseMs, trusted } = this;
    await this.open();
    return PostgresTransaction.begin({ db, tables, leaseMs, trusted }, options);
  }

  /** @internal */
  async join<T>(sql: Sql, work: () => Promise<T>, onCommit: (() => void) | undefined): Promise<T> {
    await this.open();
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
    const rows = await this.write(sql, [tenant, id, owner, this.leaseMs, takeovers], this.spareAfterMs / 4);
    if (rows.length === 0) throw new ConflictError('lease_lost', id);
  }

  private async records(condition: string, values: unknown[]): Promise<ApplicationRecord[]> {
    const columns = applicationColumns(await this.open());
    return (
      await this.read(`SELECT ${columns} FROM ${this.tables.applications} WHERE ${condition}`, values)
    ).map(applicationOf);
  }

  private async dialect(): Promise<Dialect> {
    const { applications, messages } = this.tables;
    const format = await this.open();
    return {
      applications,
      messages,
      placeholder: (n) => `$${n}`,
      find: 'strpos',
      now: NOW,
      format,
      namesIndexes: false,
    };
  }

  private async write(sql: string, values: unknown[], spareAfterMs?: number): Promise<Row[]> {
    if (this.readOnly) throw new NotAttemptedError('This PostgresStore is read-only.');
    return this.read(sql, values, spareAfterMs);
  }

  private async read(sql: string, values: unknown[], spareAfterMs?: number): Promise<Row[]> {
    await this.open();
    return this.db.joined?.run(sql, values) ?? this.db.query(sql, values, spareAfterMs);
  }

  /** Gives the format of the tables once they are ready. A failure is forgotten, so that the store works once the server does. */
  private open(): Promise<number> {
    return (this.ready ??= prepareTables(this.db, this.schema, this.readOnly).catch((error: unknown) => {
      this.ready = undefined;
      throw explainUnsent(error);
    }));
  }
}
