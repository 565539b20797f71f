// What the SQLite and PostgreSQL stores share: they have the same tables and columns.
import { StoreError } from '../errors';
import { indexedJson, indexedOf } from '../records/term';
import type { Failure, Progress, Status } from '../records/progress';
import { requireWaitMs } from '../support/arguments';
import type {
  ApplicationRecord,
  Grant,
  Origin,
  StoredEntry,
  StoredSnapshot,
  StoreOptions,
} from './state-store';

/** A row as a driver gives it. Whole numbers may come as numbers, bigints or strings, and true as `t` or 1. */
export type Row = Record<string, unknown>;

/** The rows of the messages table that make their application due. */
export const UNEXAMINED = "status = 'pending' AND examined = 0";

/** The columns that {@link applicationOf} reads, in tables of this format. */
export function applicationColumns(format: number, wakeAt = 'wake_at'): string {
  return `serial, tenant, id, graph, nonce, parent, forked_from, forked_at, description, sequence, status, action, ${wakeAt}, created_at, updated_at${format === 1 ? '' : ', conclusion, indexed, failure'}`;
}

/** The columns that {@link newApplicationValues} fills, in order. */
export const NEW_APPLICATION_COLUMNS =
  'tenant, id, graph, nonce, parent, forked_from, forked_at, status, action, wake_at, description, conclusion, resting_action, indexed, failure';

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
    application.conclusion ?? null,
    restingActionOf(application),
    indexedJson(application.indexed ?? {}),
    failureJson(application.failure),
  ];
}

/** What the index has for `action`. It stays null during a run, whose steps would otherwise each rewrite the row's indexes. */
export function restingActionOf({ status, action }: Progress): string | null {
  return status === 'ready' ? null : action;
}

/** A failure as its column has it. */
export function failureJson(failure: Failure | undefined): string | null {
  return failure === undefined ? null : JSON.stringify({ action: failure.action, error: failure.error });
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
    ...(row.conclusion === 'cancelled' && { conclusion: 'cancelled' }),
    ...(typeof row.indexed === 'string' && { indexed: indexedOf(row.indexed) }),
    ...(typeof row.failure === 'string' && { failure: JSON.parse(row.failure) as Failure }),
  };
}

/** Reads a row of the entries table. */
export function entryOf(row: Row): StoredEntry {
  return { sequence: Number(row.sequence), callKey: row.call_key as string | null, body: row.body as string };
}

/** Reads a row of the snapshots table. */
export function snapshotOf(row: Row): StoredSnapshot {
  return {
    sequence: Number(row.sequence),
    pinned: row.pinned === 't' || Number(row.pinned) === 1,
    body: row.body as string,
  };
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
  upgrade: boolean,
): readonly T[] {
  if (!Number.isInteger(stored) || stored < 0)
    throw new StoreError(`${place} has no valid format number. Restore it from a backup.`);
  if (stored > upgrades.length) {
    throw new StoreError(
      `${place} has format ${stored}, which is newer than the ${upgrades.length} that this Stategate reads. Upgrade Stategate.`,
    );
  }
  if ((readOnly || !upgrade) && stored === 0) throw new StoreError(`${place} holds no Stategate store.`);
  if (!readOnly && !upgrade && stored < upgrades.length) {
    throw new StoreError(
      `${place} has format ${stored}, and must be upgraded to ${upgrades.length} before it is written to. Your program does that when it opens the store.`,
    );
  }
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

/** What `acquire` gives, from a row with `sequence`, `nonce` and `has_messages`. */
export function grantOf(row: Row, leaseMs: number, takeovers: number): Grant {
  const grant = { sequence: Number(row.sequence), nonce: row.nonce as string, leaseMs };
  return {
    ...grant,
    ...(takeovers > 0 && { takeovers }),
    ...(Number(row.has_messages) > 0 && { hasMessages: true }),
  };
}

/** Reads the `leaseMs` option. A lease that never ran out would lock a crashed runner's application for good. */
export function leaseMsOf({ leaseMs = 30_000 }: StoreOptions): number {
  return requireWaitMs('leaseMs', leaseMs, 1);
}
