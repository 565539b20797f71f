// The inbox of the SQLite and PostgreSQL stores. Users' text is only ever a parameter.
import { ApplicationNotFoundError, GraphMismatchError } from '../errors';
import {
  CANCEL_KEY,
  type InboxWrite,
  type MessageStatus,
  type NewMessage,
  type StoredMessage,
} from '../records/message';
import { type Row, UNEXAMINED } from './sql';
import type { Dialect, Statement } from './sql-lists';
import type { ApplicationKey, MessageQuery, SendStatus } from './state-store';

/** Creates the table and its indexes. They are part of format 2. */
export function createMessages(table: string, serial: string, application: string): string {
  return `CREATE TABLE ${table} (
      serial ${serial}, application ${application}, graph text, action text, key text,
      status text NOT NULL DEFAULT 'pending', examined integer NOT NULL DEFAULT 0, sent_at bigint NOT NULL, body text NOT NULL);
    CREATE UNIQUE INDEX stategate_messages_by_key ON ${table} (application, key);
    CREATE INDEX stategate_messages_open ON ${table} (application, status, serial) WHERE status = 'pending' OR status = 'set_aside';
    CREATE INDEX stategate_messages_due ON ${table} (graph, application) WHERE ${UNEXAMINED};`;
}

/** A query for the pending rows of `application` that an append which `expects` this must not meet. */
export function unexpected(
  messages: string,
  application: string,
  expects: NonNullable<InboxWrite['expects']>,
): string {
  const which = expects === 'empty' ? '' : ` AND key = '${CANCEL_KEY}'`;
  return `SELECT 1 FROM ${messages} m WHERE m.application = ${application} AND m.status = 'pending'${which}`;
}

/** The columns that {@link sendStatusOf} reads, of the application `a`. `key` is a placeholder. */
export function sendColumns(messages: string, key: string): string {
  return `a.serial, a.graph, a.status,
    (SELECT count(*) FROM ${messages} WHERE application = a.serial AND key = ${key}) AS repeats,
    (SELECT count(*) FROM ${messages} WHERE application = a.serial AND status = 'pending' AND action IS NOT NULL) AS pending`;
}

/** Whether a message may be stored, from a row of {@link sendColumns}. */
export function sendStatusOf(
  row: Row | undefined,
  { id, graph }: { id: string; graph: string },
  { action }: NewMessage,
  limit: number,
): SendStatus {
  if (row === undefined) throw new ApplicationNotFoundError(id);
  if (row.graph !== graph) throw new GraphMismatchError(id, row.graph as string | null, graph);
  if (row.status === 'done' && action === null) return 'done';
  if (Number(row.repeats) > 0) return 'duplicate';
  if (row.status === 'done') return 'done';
  return action !== null && Number(row.pending) >= limit ? 'full' : 'queued';
}

/** The query of `readMessages`. */
export function messagesStatement(
  { tenant, id }: ApplicationKey,
  query: MessageQuery,
  dialect: Dialect,
): Statement {
  const values: unknown[] = [];
  const bind = (value: unknown): string => dialect.placeholder(values.push(value));
  const { statuses, isCancel, after, skip = 0, limit, bodyLimit } = query;
  const body =
    bodyLimit === undefined ? 'body' : `CASE WHEN length(body) <= ${bind(bodyLimit)} THEN body END AS body`;
  // Written out, or the partial index would not be used.
  const wanted = (['pending', 'set_aside'] as const).filter((status) => statuses.includes(status));
  const conditions = [
    `application = (SELECT serial FROM ${dialect.applications} WHERE tenant = ${bind(tenant)} AND id = ${bind(id)})`,
    `(${wanted.map((status) => `status = '${status}'`).join(' OR ') || 'FALSE'})`,
    ...(isCancel === true ? [`key = '${CANCEL_KEY}'`] : []),
    ...(after === undefined ? [] : [`serial > ${bind(after)}`]),
  ];
  // `+ 0` keeps a planner from walking all messages in order.
  return [
    `SELECT serial, action, status, examined, sent_at, ${body} FROM ${dialect.messages}
     WHERE ${conditions.join(' AND ')} ORDER BY serial + 0 LIMIT ${bind(limit)} OFFSET ${bind(skip)}`,
    values,
  ];
}

/** Reads a row of {@link messagesStatement}. */
export function messageOf(row: Row): StoredMessage {
  return {
    serial: Number(row.serial),
    action: row.action as string | null,
    status: row.status as MessageStatus,
    isExamined: Number(row.examined) === 1,
    sentAt: Number(row.sent_at),
    body: row.body as string | null,
  };
}
