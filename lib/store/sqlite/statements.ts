// The statements of the SQLite store, and their parts. Each takes its parameters in the order that it names them.

/** The machine's time. */
export const NOW = "CAST(round((julianday('now') - 2440587.5) * 86400000) AS INTEGER)";
/** Matches an application by `tenant, id`. */
export const KEY = 'tenant = ? AND id = ?';
/** Matches an application whose lease is live: `tenant, id, owner, now`. */
export const HELD = `${KEY} AND lease_owner = ? AND lease_ends_at > ?`;
/** The serial number of an application. */
export const SERIAL = `(SELECT serial FROM stategate_applications WHERE ${KEY})`;
/** An application's entries. */
export const ENTRIES = `SELECT sequence, call_key, body FROM stategate_entries WHERE application = ${SERIAL}`;
/** An application's snapshots. */
export const SNAPSHOTS = `SELECT sequence, pinned, body FROM stategate_snapshots WHERE application = ${SERIAL}`;

const ADVANCE =
  'UPDATE stategate_applications SET sequence = sequence + 1, takeovers = 0, action = ?, updated_at = ?, lease_ends_at = ?';
/** Counts an entry that leaves the status and `wake_at` as they are. */
export const ADVANCE_ONLY = `${ADVANCE} WHERE status = ? AND wake_at IS ? AND ${HELD} AND sequence = ?`;
/** Counts any entry. It takes the same parameters. */
export const ADVANCE_STATUS = `${ADVANCE}, status = ?, wake_at = ? WHERE ${HELD} AND sequence = ?`;
/** Stores an entry. */
export const ADD_ENTRY = `INSERT INTO stategate_entries (application, sequence, call_key, body) VALUES (${SERIAL}, ?, ?, ?)`;

/** The leases of an application and of its children at any depth: `id, tenant, tenant`. */
export const FAMILY = `WITH RECURSIVE family (id) AS (
    SELECT ? UNION SELECT child.id FROM family CROSS JOIN stategate_applications child INDEXED BY stategate_by_child_tenant
      ON tenant = ? AND parent = family.id)
  SELECT id, lease_owner, lease_ends_at FROM stategate_applications WHERE tenant = ? AND id IN family`;
