// Statements of the PostgreSQL store, and their parts. `$1` is always a tenant, `$2` an id and `$3` a lease's owner.

/** The server's clock, so that runners need not agree on the time. */
export const NOW = '(extract(epoch FROM clock_timestamp()) * 1000)::bigint';
/** Matches an application. */
export const KEY = 'tenant = $1 AND id = $2';
/** Matches an application whose lease is live. */
export const HELD = `${KEY} AND lease_owner = $3 AND lease_ends_at > ${NOW}`;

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
