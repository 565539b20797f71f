// Statements of the PostgreSQL store about applications and their journals.
import type { Progress } from '../../records/progress';
import { NEW_APPLICATION_COLUMNS, newApplicationValues } from '../sql';
import type { Statement } from '../sql-lists';
import { unexpected } from '../sql-messages';
import type { Append, Lease, Origin, StoredDescription, StoredSnapshot } from '../state-store';
import { inboxParts } from './message-statements';
import { HELD, KEY, NOW, type Tables } from './terms';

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
    VALUES (${values.map((_, index) => `$${index + 1}`).join(', ')}, ${lease ? `${NOW} + ${lease.ms}` : 0}, ${NOW}, ${NOW}) ON CONFLICT DO NOTHING RETURNING serial`;
  const parts = [`app AS (${insert})`, ...alongside(tables, values, snapshot, description)];
  return [`WITH ${parts.join(', ')} SELECT 1 FROM app`, values];
}

/** Stores an entry with all that comes with it. Gives no row unless the lease is live, the entry is the next, and the inbox is as expected. */
export function advance(
  tables: Tables,
  { tenant, id, owner }: Lease,
  { entry, progress, snapshot, description, release, inbox }: Append,
  leaseMs: number,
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
  const { before, condition, after } = inboxParts(
    tables,
    inbox,
    progress,
    `${HELD} AND sequence + 1 = $4`,
    values,
  );
  const cancelled = progress.conclusion === 'cancelled' ? ", conclusion = 'cancelled'" : '';
  const parts = [
    ...before,
    `app AS (UPDATE ${tables.applications} a
       SET sequence = $4, takeovers = 0, status = $7, action = $8, wake_at = $9, description = coalesce($10, description),
         updated_at = ${NOW}, lease_ends_at = ${release ? 0 : `${NOW} + ${leaseMs}`}${cancelled}
       WHERE ${condition} RETURNING serial, graph)`,
    `entry AS (INSERT INTO ${tables.entries} SELECT serial, $4, $5, $6 FROM app)`,
    ...(snapshot === undefined ? [] : [dropped]),
    ...after,
    ...alongside(tables, values, snapshot, description),
  ];
  return [`WITH ${parts.join(', ')} SELECT 1 FROM app`, values];
}

/** Takes a lease for `$4` milliseconds. Gives no row if another owner has it, or there is no application. */
export function acquire({ applications, messages }: Tables): string {
  // One that was released in time ends at 0.
  return `UPDATE ${applications} a SET lease_owner = $3, lease_ends_at = ${NOW} + $4,
      takeovers = greatest(takeovers, (lease_ends_at BETWEEN 1 AND ${NOW})::int)
    WHERE ${KEY} AND (lease_owner = $3 OR lease_ends_at <= ${NOW}) 
    RETURNING sequence, nonce, takeovers, EXISTS (${unexpected(messages, 'a.serial', 'empty')})::int AS has_messages`;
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
