// Statements of the PostgreSQL store about inboxes. A sender only inserts, so it never waits for an application's row.
import { CANCEL_KEY, type InboxWrite, type NewMessage } from '../../records/message';
import type { Progress } from '../../records/progress';
import type { Statement } from '../sql-lists';
import { sendColumns, unexpected } from '../sql-messages';
import type { ApplicationKey } from '../state-store';
import { HELD, KEY, serialIn, type Tables } from './terms';

const COLUMNS = 'application, graph, action, key, sent_at, body';

/** What an append's statement needs for the inbox: parts around the update `app`, and that update's condition. */
export interface InboxParts {
  readonly before: readonly string[];
  readonly condition: string;
  readonly after: readonly string[];
}

/** Stores a message if it may be. Gives the row of `sendColumns`, with how many were `inserted`. */
export function send(
  { applications, messages }: Tables,
  { tenant, id, graph }: ApplicationKey & { graph: string },
  { action, key, sentAt, body }: NewMessage,
  limit: number,
): Statement {
  // The key-share lock is the one that the foreign key would take. Taken here, it skips a row that is being deleted.
  const sql = `WITH target AS (SELECT ${sendColumns(messages, '$4')} FROM ${applications} a WHERE ${KEY} FOR KEY SHARE OF a),
    added AS (INSERT INTO ${messages} (${COLUMNS}) SELECT serial, graph, $5::text, $4, $6::bigint, $7 FROM target
      WHERE graph = $3 AND status <> 'done' AND repeats = 0 AND ($5 IS NULL OR pending < $8::float8)
      ON CONFLICT DO NOTHING RETURNING 1)
    SELECT *, (SELECT count(*) FROM added) AS inserted FROM target`;
  return [sql, [tenant, id, graph, key, action, sentAt, body, limit]];
}

/** Marks the messages `$4`. Gives no row unless the lease is live. The row lock keeps it from passing to another runner meanwhile. */
export function markExamined({ applications, messages }: Tables): string {
  return `WITH app AS (SELECT serial FROM ${applications} WHERE ${HELD} FOR NO KEY UPDATE),
    marked AS (UPDATE ${messages} SET examined = 1 WHERE serial = ANY ($4::bigint[]) AND application = (SELECT serial FROM app))
    SELECT 1 FROM app`;
}

/** Makes the message `$3` pending again, with the body `$4`. Gives no row unless it was set aside. */
export function requeue({ applications, messages }: Tables): string {
  return `UPDATE ${messages} SET status = 'pending', examined = 0, body = $4
    WHERE serial = $3 AND status = 'set_aside' AND application = ${serialIn(applications)} RETURNING 1`;
}

/** The inbox's share of an append to the application `a` that meets `held`. Adds its parameters to `values`. */
export function inboxParts(
  { applications, messages }: Tables,
  inbox: InboxWrite | undefined,
  { status, conclusion }: Progress,
  held: string,
  values: unknown[],
): InboxParts {
  if (inbox === undefined) return { before: [], condition: held, after: [] };
  const { expects, updates, sent, reopens } = inbox;
  const array = (type: string, items: readonly unknown[]): string => `$${values.push(items)}::${type}[]`;
  const column = <T>(type: string, rows: readonly T[], field: keyof T): string =>
    array(
      type,
      rows.map((row) => row[field] ?? null),
    );
  const taken = updates.filter((update) => update.status === 'taken').map(({ serial }) => serial);
  const others = updates.filter((update) => update.status !== 'taken');
  const settled = updates.filter((update) => update.status !== 'pending').map(({ serial }) => serial);
  const [before, conditions, after]: [string[], string[], string[]] = [[], [held], []];

  if (expects !== undefined) {
    const besides = settled.length === 0 ? '' : ` AND m.serial <> ALL (${array('bigint', settled)})`;
    conditions.push(`NOT EXISTS (${unexpected(messages, 'a.serial', expects)}${besides})`);
  }
  if (taken.length > 0) {
    // A child takes its parent's message under its own lease, so only the row's lock keeps two from taking it.
    before.push(
      `claimed AS (SELECT serial FROM ${messages} WHERE serial = ANY (${array('bigint', taken)}) AND status = 'pending' FOR UPDATE)`,
    );
    conditions.push(`(SELECT count(*) FROM claimed) = ${taken.length}`);
    const claimed = 'serial = ANY (ARRAY(TABLE claimed)) AND EXISTS (TABLE app)';
    after.push(
      `used AS (DELETE FROM ${messages} WHERE ${claimed} AND key IS NULL)`,
      `kept AS (UPDATE ${messages} SET status = 'taken', body = '' WHERE ${claimed} AND key IS NOT NULL)`,
    );
  }
  if (others.length > 0) {
    const serials = column('bigint', others, 'serial');
    after.push(`updated AS (UPDATE ${messages} m SET status = u.status, examined = 0, body = coalesce(u.body, m.body)
      FROM unnest(${serials}, ${column('text', others, 'status')}, ${column('text', others, 'body')}) u (serial, status, body)
      WHERE m.serial = u.serial AND m.serial = ANY (${serials}) AND m.status = 'pending' AND EXISTS (TABLE app))`);
  }
  if (sent.length > 0) {
    const columns = (['id', 'action', 'key', 'sentAt', 'body'] as const).map((field) =>
      column(field === 'sentAt' ? 'bigint' : 'text', sent, field),
    );
    // A lock skips a row that its own statement has updated, so a message to the application itself goes by `app`.
    const other = `SELECT serial, graph FROM ${applications}
      WHERE tenant = $1 AND id = s.id COLLATE "C" AND s.id <> $2 AND graph IS NOT NULL FOR KEY SHARE`;
    after.push(`sent AS (INSERT INTO ${messages} (${COLUMNS}) SELECT t.serial, t.graph, s.action, s.key, s.sent_at, s.body
      FROM unnest(${columns.join(', ')}) WITH ORDINALITY s (id, action, key, sent_at, body, place),
        LATERAL (SELECT serial, graph FROM app WHERE s.id = $2 UNION ALL SELECT * FROM (${other}) other) t
      WHERE EXISTS (TABLE app) ORDER BY s.place ON CONFLICT DO NOTHING)`);
  }
  if (reopens) {
    after.push(
      `reopened AS (DELETE FROM ${messages} WHERE application = (SELECT serial FROM app) AND key = '${CANCEL_KEY}' AND status = 'closed')`,
    );
  }
  const condition = conditions.join(' AND ');
  if (status !== 'done' || conclusion === 'cancelled' || expects === undefined)
    return { before, condition, after };
  // A cancel and the last step may each miss the other in their snapshots, and both succeed. So the commit that
  // completes an application takes the cancel's key itself, and the unique index lets only one of the two have it.
  before.push(
    `ending AS (SELECT serial FROM ${applications} a WHERE ${condition} FOR NO KEY UPDATE OF a)`,
    `closed AS (INSERT INTO ${messages} AS m (application, key, status, sent_at, body) SELECT serial, '${CANCEL_KEY}', 'closed', 0, '' FROM ending
      ON CONFLICT (application, key) DO UPDATE SET sent_at = 0 WHERE m.status = 'closed' RETURNING application)`,
  );
  return { before, condition: 'serial = (TABLE closed)', after };
}
