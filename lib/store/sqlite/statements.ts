// The statements of the SQLite store, and their parts. Each takes its parameters in the order that it names them.
import { unexpected } from '../sql-messages';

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

/** The table of messages. */
export const MESSAGES = 'stategate_messages';

const ADVANCE =
  'UPDATE stategate_applications SET sequence = sequence + 1, takeovers = 0, action = ?, updated_at = ?, lease_ends_at = ?';

function advancing(guard: string): readonly [running: string, resting: string, any: string] {
  const where = `${HELD} AND sequence = ?${guard}`;
  return [
    `${ADVANCE} WHERE resting_action IS ? AND status = ? AND wake_at IS ? AND ${where}`,
    `${ADVANCE}, resting_action = ? WHERE status = ? AND wake_at IS ? AND ${where}`,
    `${ADVANCE}, resting_action = ?, status = ?, wake_at = ?, failure = NULL WHERE ${where}`,
  ];
}

/**
 * By what an append expects of the inbox: statements that count an entry which changes no indexed column, one which
 * leaves the status and `wake_at` as they are, and any entry. All take the same parameters.
 */
export const ADVANCES = {
  anything: advancing(''),
  empty: advancing(` AND NOT EXISTS (${unexpected(MESSAGES, 'stategate_applications.serial', 'empty')})`),
  no_cancel: advancing(
    ` AND NOT EXISTS (${unexpected(MESSAGES, 'stategate_applications.serial', 'no_cancel')})`,
  ),
};
/** An application's lease, with what `acquire` reports of it. */
export const LEASE = `SELECT sequence, nonce, lease_owner, lease_ends_at, takeovers,
  EXISTS (${unexpected(MESSAGES, 'a.serial', 'empty')}) AS has_messages FROM stategate_applications a WHERE ${KEY}`;
/** Stores an entry. */
export const ADD_ENTRY = `INSERT INTO stategate_entries (application, sequence, call_key, body) VALUES (${SERIAL}, ?, ?, ?)`;

/** Stores the term of an indexed key, unless it is there: `key, term, tenant, id`. */
export const PUT_TERM = `INSERT INTO stategate_indexed (application, key, graph, term) SELECT serial, ?, graph, ? FROM stategate_applications WHERE ${KEY}
  ON CONFLICT (application, key) DO UPDATE SET term = excluded.term WHERE term <> excluded.term`;

/** The leases of an application and of its children at any depth: `id, tenant, tenant`. */
export const FAMILY = `WITH RECURSIVE family (id) AS (
    SELECT ? UNION SELECT child.id FROM family CROSS JOIN stategate_applications child INDEXED BY stategate_by_child_tenant
      ON tenant = ? AND parent = family.id)
  SELECT id, lease_owner, lease_ends_at FROM stategate_applications WHERE tenant = ? AND id IN family`;
