// What the SQLite and PostgreSQL stores share: they have the same tables and columns.
import { StoreError } from '../errors';
import type { Progress, Status } from '../records/progress';
import { requireCount } from '../support/arguments';
import type {
  ApplicationRecord,
  ListQuery,
  Origin,
  Page,
  StoredEntry,
  StoredSnapshot,
  StoreOptions,
} from './state-store';

/** A row as a driver gives it. Whole numbers may come as numbers, bigints or strings. */
export type Row = Record<string, unknown>;

/** The columns that {@link applicationOf} reads. */
export const APPLICATION_COLUMNS =
  'serial, tenant, id, graph, nonce, parent, forked_from, forked_at, description, sequence, status, action, wake_at, created_at, updated_at';

/** The columns that {@link newApplicationValues} fills, in order. */
export const NEW_APPLICATION_COLUMNS =
  'tenant, id, graph, nonce, parent, forked_from, forked_at, status, action, wake_at, description';

/** The values for {@link NEW_APPLICATION_COLUMNS}. */
export function newApplicationValues(
  application: Origin & Progress,
  descriptionHash: string | undefined,
): unknown[] {
  const { tenant, id, graph, nonce, parent, forkedFrom, status, action, wakeAt } = application;
  return [
    tenant,
    id,
    graph,
    nonce,
    parent,
    forkedFrom?.id ?? null,
    forkedFrom?.sequence ?? null,
    status,
    action,
    wakeAt,
    descriptionHash ?? null,
  ];
}

/** Reads a row of the applications table. */
export function applicationOf(row: Row): ApplicationRecord {
  return {
    tenant: row.tenant as string,
    id: row.id as string,
    graph: row.graph as string | null,
    nonce: row.nonce as string,
    parent: row.parent as string | null,
    forkedFrom:
      row.forked_from === null ? null : { id: row.forked_from as string, sequence: Number(row.forked_at) },
    status: row.status as Status,
    action: row.action as string | null,
    wakeAt: row.wake_at === null ? null : Number(row.wake_at),
    sequence: Number(row.sequence),
    descriptionHash: row.description as string | null,
    createdAt: Number(row.created_at),
    updatedAt: Number(row.updated_at),
  };
}

/** Reads a row of the entries table. */
export function entryOf(row: Row): StoredEntry {
  return { sequence: Number(row.sequence), callKey: row.call_key as string | null, body: row.body as string };
}

/** Reads a row of the snapshots table. */
export function snapshotOf(row: Row): StoredSnapshot {
  return { sequence: Number(row.sequence), pinned: Boolean(row.pinned), body: row.body as string };
}

/** What differs between the two in a list query. */
export interface Dialect {
  readonly applications: string;
  /** Writes the placeholder for a parameter, counted from 1. */
  placeholder(position: number): string;
  /** The function that finds text within text. */
  readonly find: string;
  /** An expression for the store's time. */
  readonly now: string;
  /** The format of the tables, which may be an older one in a store that is only read. */
  readonly format: number;
}

/** A query for one page and one row more, which tells whether another page follows. Users' text is only ever a parameter. */
export function listStatement(
  query: ListQuery & { readonly limit: number },
  dialect: Dialect,
): [string, unknown[]] {
  const values: unknown[] = [];
  const bind = (value: unknown): string => dialect.placeholder(values.push(value));
  const equal = {
    tenant: query.tenant,
    graph: query.graph,
    status: query.status,
    parent: query.parent,
    forked_from: query.forkedFrom,
  };
  const conditions = Object.entries(equal).flatMap(([column, value]) =>
    value === undefined ? [] : `${column} = ${bind(value)}`,
  );
  if (query.idContains) conditions.push(`${dialect.find}(id, ${bind(query.idContains)}) > 0`);
  const leaseEnd = dialect.format === 1 ? 'leased_until' : 'lease_ends_at';
  if (query.dueBy !== undefined)
    conditions.push(`wake_at <= ${bind(Math.floor(query.dueBy))} AND ${leaseEnd} <= ${dialect.now}`);
  if (query.cursor !== undefined) conditions.push(`serial < ${bind(Number(query.cursor))}`);
  const where = conditions.length === 0 ? '' : `WHERE ${conditions.join(' AND ')}`;
  // Few applications are due. `+ 0` stops the planner from walking all of them in order instead of using that index.
  const order = query.dueBy === undefined ? 'serial' : 'serial + 0';
  return [
    `SELECT ${APPLICATION_COLUMNS} FROM ${dialect.applications} ${where} ORDER BY ${order} DESC LIMIT ${bind(query.limit + 1)}`,
    values,
  ];
}

/** Turns the rows of {@link listStatement} into a page. */
export function pageOf(rows: readonly Row[], limit: number): Page<ApplicationRecord> {
  const page = rows.slice(0, limit);
  return { items: page.map(applicationOf), cursor: rows.length > limit ? String(page.at(-1)!.serial) : null };
}

/**
 * The upgrades that tables of format `stored` still need. Refuses a newer format. A store that is opened
 * for reading only is read as it is. Format 0 means that there are no tables.
 */
export function pendingUpgrades<T>(
  place: string,
  stored: number,
  upgrades: readonly T[],
  readOnly: boolean,
): readonly T[] {
  if (!Number.isInteger(stored) || stored < 0)
    throw new StoreError(`${place} has no valid format number. Restore it from a backup.`);
  if (stored > upgrades.length) {
    throw new StoreError(
      `${place} has format ${stored}, which is newer than the ${upgrades.length} that this Stategate reads. Upgrade Stategate.`,
    );
  }
  if (readOnly && stored === 0) throw new StoreError(`${place} holds no Stategate store.`);
  return readOnly ? [] : upgrades.slice(stored);
}

/**
 * Takes the applications table from format 1 to 2. A process of format 1 that is still running knows the lease
 * by the old column names. It finds every application held for ever, so it can neither append nor delete, and a
 * lease that it held runs out under the new names.
 */
export function fenceFormat1(table: string): string {
  return `ALTER TABLE ${table} RENAME COLUMN owner TO lease_owner;
    ALTER TABLE ${table} RENAME COLUMN leased_until TO lease_ends_at;
    ALTER TABLE ${table} ADD COLUMN owner text;
    ALTER TABLE ${table} ADD COLUMN leased_until bigint NOT NULL DEFAULT ${Number.MAX_SAFE_INTEGER};`;
}

/** Reads the `leaseMs` option. A lease that never ran out would lock a crashed runner's application for good. */
export function leaseMsOf({ leaseMs = 30_000 }: StoreOptions): number {
  return Math.min(requireCount('leaseMs', leaseMs, 1), 2 ** 31 - 1);
}
