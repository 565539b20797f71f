// Statements of the PostgreSQL store about applications and their journals.
import type { Progress } from '../../records/progress';
import type { Indexed } from '../../records/indexed';
import { indexedJson, termOf } from '../../records/term';
import { failureJson, NEW_APPLICATION_COLUMNS, newApplicationValues, restingActionOf } from '../sql';
import type { Statement } from '../sql-lists';
import { unexpected } from '../sql-messages';
import type { Append, Lease, Origin, Revision, StoredDescription, StoredSnapshot } from '../state-store';
import { inboxParts } from './message-statements';
import { HELD, KEY, NOW, serialIn, type Tables } from './terms';

/** Stores a new application, perhaps with a `lease` on it. Gives no row if its id is taken. */
export function create(
  tables: Tables,
  application: Origin & Progress,
  snapshot: StoredSnapshot,
  description: StoredDescription | undefined,
  lease?: { owner: string; ms: number },
): Statement {
  const values = [...newApplicationValues(application, description?.hash), lease?.owner ?? null];
  const insert = `INSERT INTO ${tables.applications} (${NEW_APPLICATION_COLUMNS}, lease_owner, lease_ends_at, created_at, updated_at)
    VALUES (${values.map((_, index) => `$${index + 1}`).join(', ')}, ${lease ? `${NOW} + ${lease.ms}` : 0}, ${NOW}, ${NOW}) ON CONFLICT DO NOTHING RETURNING serial, graph`;
  const parts = [
    `app AS (${insert})`,
    ...terms(tables, values, application.indexed),
    ...alongside(tables, values, snapshot, description),
  ];
  return [`WITH ${parts.join(', ')} SELECT 1 FROM app`, values];
}

/** Stores an entry with all that comes with it. Gives no row unless the lease is live, the entry is the next, and the inbox is as expected. */
export function advance(
  tables: Tables,
  { tenant, id, owner }: Lease,
  { entry, progress, snapshot, description, release, inbox }: Append,
  leaseMs: number,
  /** The transaction that has the row locked, if one has. */
  xid: string | undefined,
): Statement {
  const { sequence, callKey, body } = entry;
  const { status, action, wakeAt } = progress;
  const values = [
    tenant,
    id,
    owner,
    sequence,
    callKey,
    body,
    status,
    action,
    wakeAt,
    description?.hash ?? null,
  ];
  const dropped = `dropped AS (DELETE FROM ${tables.snapshots} WHERE application = (SELECT serial FROM app) AND NOT pinned)`;
  const held =
    xid === undefined
      ? HELD
      : `${KEY} AND lease_owner = $3 AND txid_current() = $${values.push(xid)}::bigint`;
  const { before, condition, after } = inboxParts(
    tables,
    inbox,
    progress,
    `${held} AND sequence + 1 = $4`,
    values,
  );
  const { conclusion, failure, indexed } = progress;
  const more = [
    `resting_action = ${restingActionOf(progress) === null ? 'NULL' : '$8'}`,
    status !== 'failed' ? 'failure = NULL' : failure && `failure = $${values.push(failureJson(failure))}`,
    conclusion === 'cancelled' && "conclusion = 'cancelled'",
    indexed && `indexed = $${values.push(indexedJson(indexed))}`,
  ].filter(Boolean);
  const parts = [
    ...before,
    `app AS (UPDATE ${tables.applications} a
       SET sequence = $4, takeovers = 0, status = $7, action = $8, wake_at = $9, description = coalesce($10, description),
         updated_at = ${NOW}, lease_ends_at = ${release ? 0 : `${NOW} + ${leaseMs}`}, ${more.join(', ')}
       WHERE ${condition} RETURNING serial, graph)`,
    `entry AS (INSERT INTO ${tables.entries} SELECT serial, $4, $5, $6 FROM app)`,
    ...(snapshot === undefined ? [] : [dropped]),
    ...after,
    ...terms(tables, values, indexed),
    ...alongside(tables, values, snapshot, description),
  ];
  return [`WITH ${parts.join(', ')} SELECT 1 FROM app`, values];
}

/** Replaces an application's indexed values. Gives no row if it has moved on. */
export function setIndexed(
  tables: Tables,
  { tenant, id, nonce, sequence }: Revision,
  indexed: Indexed,
): Statement {
  const values = [tenant, id, nonce, sequence, indexedJson(indexed)];
  const app = `app AS (UPDATE ${tables.applications} SET indexed = $5 WHERE ${KEY} AND nonce = $3 AND sequence = $4 RETURNING serial, graph)`;
  return [`WITH ${[app, ...terms(tables, values, indexed)].join(', ')} SELECT 1 FROM app`, values];
}

/** Takes a lease for `$4` milliseconds. Gives no row if another owner has it, or there is no application. */
export function acquire({ applications, messages }: Tables): string {
  // One that was released in time ends at 0. A transactional step holds the row's lock in place of its lease.
  return `UPDATE ${applications} a SET lease_owner = $3, lease_ends_at = ${NOW} + $4,
      takeovers = greatest(takeovers, (lease_ends_at BETWEEN 1 AND ${NOW})::int)
    WHERE serial = (SELECT serial FROM ${applications} WHERE ${KEY} AND (lease_owner = $3 OR lease_ends_at <= ${NOW})
      FOR NO KEY UPDATE SKIP LOCKED)
    RETURNING sequence, nonce, takeovers, EXISTS (${unexpected(messages, 'a.serial', 'empty')})::int AS has_messages`;
}

/**
 * The first statement of a step's transaction. It locks the application's row if the lease is live, and gives its
 * `sequence`. It has the server end the session after `idleMs` of silence, or sooner if that is set already.
 */
export function beginStep({ applications }: Tables, lease: Lease | undefined, idleMs: number): Statement {
  const setting = "'idle_in_transaction_session_timeout'";
  const idle = `least(nullif(extract(epoch FROM current_setting(${setting})::interval) * 1000, 0), ${Math.min(idleMs, 2 ** 31 - 1)})::int::text`;
  const row = lease === undefined ? 'false' : `${HELD} FOR NO KEY UPDATE`;
  const sql = `SELECT (SELECT sequence::text FROM ${applications} WHERE ${row}) AS sequence, txid_current()::text AS xid,
      pg_backend_pid()::text AS pid, extract(epoch FROM now())::text AS began,
      current_setting('transaction_isolation') AS isolation, idle, set_config(${setting}, idle, true) AS setting
    FROM (SELECT ${idle} AS idle OFFSET 0) limits`;
  return [sql, lease === undefined ? [] : [lease.tenant, lease.id, lease.owner]];
}

/** Drops the entries up to `$3` and the snapshots before it, and stores a snapshot there. */
export function prune({ applications, entries, snapshots }: Tables): string {
  const serial = serialIn(applications);
  return `WITH old_entries AS (DELETE FROM ${entries} WHERE application = ${serial} AND sequence <= $3),
      old_snapshots AS (DELETE FROM ${snapshots} WHERE application = ${serial} AND sequence < $3)
    INSERT INTO ${snapshots} SELECT serial, $3, $4, $5 FROM ${applications} WHERE ${KEY}
    ON CONFLICT (application, sequence) DO UPDATE SET pinned = $4, body = $5`;
}

/** Deletes a family unless another owner holds a member. Gives how many are `held`, and whether its head is `gone`. */
export function deleteFamily(applications: string): string {
  // Each `COLLATE` is that of the column that it is compared with, or its index would not be used.
  // The row locks keep a runner from taking a lease between the check and the delete.
  return `WITH RECURSIVE family (id) AS (
      SELECT $2::text COLLATE "default"
      UNION SELECT child.id COLLATE "default" FROM family JOIN ${applications} child ON tenant = $1 AND parent = family.id),
    locked AS (SELECT serial, lease_owner, lease_ends_at FROM ${applications}
      WHERE tenant = $1 AND id IN (SELECT id COLLATE "C" FROM family) ORDER BY serial FOR UPDATE),
    held AS (SELECT 1 FROM locked WHERE lease_owner <> $3 AND lease_ends_at > ${NOW}),
    gone AS (DELETE FROM ${applications} WHERE serial IN (SELECT serial FROM locked) AND NOT EXISTS (TABLE held) RETURNING id)
  SELECT (SELECT count(*) FROM held) AS held, (SELECT count(*) FROM gone WHERE id = $2) AS gone`;
}

/** Statement parts that replace the terms of the application that the part `app` gave. Adds their parameters to `values`. */
function terms(tables: Tables, values: unknown[], indexed: Indexed | undefined): string[] {
  if (indexed === undefined) return [];
  const [keys, list] = [Object.keys(indexed), Object.values(indexed).map(termOf)].map(
    (items) => `$${values.push(items)}::text[]`,
  );
  return [
    `stale AS (DELETE FROM ${tables.indexed} WHERE application = (SELECT serial FROM app) AND key <> ALL (${keys}))`,
    `terms AS (INSERT INTO ${tables.indexed} AS i SELECT serial, key, graph, term FROM app, unnest(${keys}, ${list}) given (key, term)
      ON CONFLICT (application, key) DO UPDATE SET term = excluded.term WHERE i.term <> excluded.term)`,
  ];
}

/** Statement parts that store a snapshot and a description if the part `app` gave a row. Adds their parameters to `values`. */
function alongside(
  { snapshots, descriptions }: Tables,
  values: unknown[],
  snapshot: StoredSnapshot | undefined,
  description: StoredDescription | undefined,
): string[] {
  const bind = (...added: unknown[]): string => added.map((value) => `$${values.push(value)}`).join(', ');
  return [
    snapshot &&
      `snapshot AS (INSERT INTO ${snapshots} SELECT serial, ${bind(snapshot.sequence, snapshot.pinned, snapshot.body)} FROM app)`,
    description &&
      `described AS (INSERT INTO ${descriptions} SELECT ${bind(description.hash, description.body)} FROM app ON CONFLICT DO NOTHING)`,
  ].filter((part) => part !== undefined);
}
