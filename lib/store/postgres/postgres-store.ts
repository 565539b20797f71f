import { ApplicationExistsError, ApplicationNotFoundError, ConflictError, UsageError } from '../../errors';
import { isStorableText, requireOptions } from '../../support/arguments';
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
import { NotAttemptedError } from '../not-attempted';
import { explain, poolFor, type PostgresPool } from './connection';
import { deleteFamily, HELD, KEY, NOW } from './statements';
import { identifier, prepareTables } from './tables';

/** What {@link PostgresStore} takes. */
export interface PostgresStoreOptions extends StoreOptions {
  /** The schema that the store has to itself. `stategate` by default. */
  readonly schema?: string;
  /** Never creates, upgrades or changes the store. */
  readonly readOnly?: boolean;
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
  private readonly pool: PostgresPool;
  private readonly owned: boolean;
  private readonly schema: string;
  private readonly readOnly: boolean;
  private readonly leaseMs: number;
  private readonly tables: Record<'applications' | 'entries' | 'snapshots' | 'descriptions', string>;
  /** The serial number of the application whose key is `$1, $2`. */
  private readonly serial: string;
  private ready: Promise<number> | undefined;
  private closed = false;

  /** Takes a URL, or a pool, which stays yours to end. */
  constructor(urlOrPool: string | PostgresPool, options: PostgresStoreOptions = {}) {
    requireOptions('PostgresStore', options, ['schema', 'leaseMs', 'readOnly']);
    const { schema = 'stategate', readOnly = false } = options;
    if (
      typeof schema !== 'string' ||
      schema === '' ||
      Buffer.byteLength(schema) > 63 ||
      !isStorableText(schema)
    ) {
      throw new UsageError('invalid_argument', '`schema` must be a name of 1 to 63 bytes.');
    }
    const table = (name: string): string => `${identifier(schema)}.stategate_${name}`;
    this.schema = schema;
    this.readOnly = readOnly;
    this.leaseMs = leaseMsOf(options);
    this.tables = {
      applications: table('applications'),
      entries: table('entries'),
      snapshots: table('snapshots'),
      descriptions: table('descriptions'),
    };
    this.serial = `(SELECT serial FROM ${this.tables.applications} WHERE ${KEY})`;
    this.owned = typeof urlOrPool === 'string';
    this.pool = poolFor(urlOrPool);
  }

  async create(
    application: Origin & Progress,
    snapshot: StoredSnapshot,
    description: StoredDescription | undefined,
  ): Promise<void> {
    const values = newApplicationValues(application, description?.hash);
    const insert = `INSERT INTO ${this.tables.applications} (${NEW_APPLICATION_COLUMNS}, created_at, updated_at)
      VALUES (${values.map((_, index) => `$${index + 1}`).join(', ')}, ${NOW}, ${NOW}) ON CONFLICT DO NOTHING RETURNING serial`;
    const parts = [`app AS (${insert})`, ...this.alongside(values, snapshot, description)];
    const rows = await this.write(`WITH ${parts.join(', ')} SELECT 1 FROM app`, values);
    if (rows.length === 0) throw new ApplicationExistsError(application.id);
  }

  async find({ tenant, id }: ApplicationKey): Promise<ApplicationRecord | undefined> {
    return (
      await this.read(`SELECT ${APPLICATION_COLUMNS} FROM ${this.tables.applications} WHERE ${KEY}`, [
        tenant,
        id,
      ])
    ).map(applicationOf)[0];
  }

  async list(query: ListQuery & { readonly limit: number }): Promise<Page<ApplicationRecord>> {
    const statement = listStatement(query, {
      applications: this.tables.applications,
      placeholder: (n) => `$${n}`,
      find: 'strpos',
      now: NOW,
      format: await this.open(),
    });
    return pageOf(await this.read(...statement), query.limit);
  }

  async acquire(lease: Lease): Promise<{ sequence: number; nonce: string; leaseMs: number }> {
    const [row] = await this.write(
      `UPDATE ${this.tables.applications} SET lease_owner = $3, lease_ends_at = ${NOW} + $4
       WHERE ${KEY} AND (lease_owner = $3 OR lease_ends_at <= ${NOW}) RETURNING sequence, nonce`,
      [lease.tenant, lease.id, lease.owner, this.leaseMs],
    );
    if (row !== undefined)
      return { sequence: Number(row.sequence), nonce: row.nonce as string, leaseMs: this.leaseMs };
    throw (await this.find(lease)) === undefined
      ? new ApplicationNotFoundError(lease.id)
      : new ConflictError('conflict', lease.id);
  }

  async renew({ tenant, id, owner }: Lease): Promise<void> {
    const rows = await this.write(
      `UPDATE ${this.tables.applications} SET lease_ends_at = ${NOW} + $4 WHERE ${HELD} RETURNING 1`,
      [tenant, id, owner, this.leaseMs],
    );
    if (rows.length === 0) throw new ConflictError('lease_lost', id);
  }

  async release({ tenant, id, owner }: Lease): Promise<void> {
    await this.write(
      `UPDATE ${this.tables.applications} SET lease_ends_at = 0 WHERE ${KEY} AND lease_owner = $3`,
      [tenant, id, owner],
    );
  }

  async append(
    { tenant, id, owner }: Lease,
    { entry, progress, snapshot, description, release }: Append,
  ): Promise<void> {
    const { applications, entries, snapshots } = this.tables;
    const values = [
      tenant,
      id,
      owner,
      entry.sequence,
      entry.callKey,
      entry.body,
      progress.status,
      progress.action,
      progress.wakeAt,
      description?.hash ?? null,
    ];
    const parts = [
      `app AS (UPDATE ${applications}
         SET sequence = $4, status = $7, action = $8, wake_at = $9, description = coalesce($10, description),
           updated_at = ${NOW}, lease_ends_at = ${release ? 0 : `${NOW} + ${this.leaseMs}`}
         WHERE ${HELD} AND sequence + 1 = $4 RETURNING serial)`,
      `entry AS (INSERT INTO ${entries} SELECT serial, $4, $5, $6 FROM app)`,
      ...(snapshot === undefined
        ? []
        : [
            `dropped AS (DELETE FROM ${snapshots} WHERE application = (SELECT serial FROM app) AND NOT pinned)`,
          ]),
      ...this.alongside(values, snapshot, description),
    ];
    if ((await this.write(`WITH ${parts.join(', ')} SELECT 1 FROM app`, values)).length === 0)
      throw new ConflictError('lease_lost', id);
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
    const { applications, entries, snapshots } = this.tables;
    await this.write(
      `WITH old_entries AS (DELETE FROM ${entries} WHERE application = ${this.serial} AND sequence <= $3),
         old_snapshots AS (DELETE FROM ${snapshots} WHERE application = ${this.serial} AND sequence < $3)
       INSERT INTO ${snapshots} SELECT serial, $3, $4, $5 FROM ${applications} WHERE ${KEY}
       ON CONFLICT (application, sequence) DO UPDATE SET pinned = $4, body = $5`,
      [tenant, id, sequence, pinned, body],
    );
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

  async close(): Promise<void> {
    if (this.closed) return;
    this.closed = true;
    if (this.owned) await this.pool.end();
  }

  /** Statement parts that store a snapshot and a description if the part `app` gave a row. Adds their parameters to `values`. */
  private alongside(
    values: unknown[],
    snapshot: StoredSnapshot | undefined,
    description: StoredDescription | undefined,
  ): string[] {
    const bind = (...added: unknown[]): string => added.map((value) => `$${values.push(value)}`).join(', ');
    const { snapshots, descriptions } = this.tables;
    return [
      snapshot &&
        `snapshot AS (INSERT INTO ${snapshots} SELECT serial, ${bind(snapshot.sequence, snapshot.pinned, snapshot.body)} FROM app)`,
      description &&
        `described AS (INSERT INTO ${descriptions} SELECT ${bind(description.hash, description.body)} FROM app ON CONFLICT DO NOTHING)`,
    ].filter((part) => part !== undefined);
  }

  private async write(sql: string, values: unknown[]): Promise<Row[]> {
    if (this.readOnly) throw new NotAttemptedError('This PostgresStore is read-only.');
    return this.read(sql, values);
  }

  private async read(sql: string, values: unknown[]): Promise<Row[]> {
    await this.open();
    try {
      return (await this.pool.query(sql, values)).rows;
    } catch (error) {
      throw explain(error);
    }
  }

  /** Gives the format of the tables once they are ready. A failure is forgotten, so that the store works once the server does. */
  private open(): Promise<number> {
    if (this.closed)
      throw new NotAttemptedError('This PostgresStore was closed. Make a new one to use the database again.');
    return (this.ready ??= prepareTables(this.pool, this.schema, this.readOnly).catch((error: unknown) => {
      this.ready = undefined;
      const { message, cause } = explain(error);
      throw new NotAttemptedError(message, { cause });
    }));
  }
}
