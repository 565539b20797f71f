import { ConflictError } from '../../errors';
import type { InboxWrite, NewMessage } from '../../records/message';
import { sendColumns, sendStatusOf } from '../sql-messages';
import type { ApplicationKey, Lease, SendStatus } from '../state-store';
import type { Connection } from './connection';
import { HELD, KEY, MESSAGES, SERIAL } from './statements';

const PENDING = "serial = ? AND status = 'pending'";
const INSERT = `INSERT INTO ${MESSAGES} (application, graph, action, key, sent_at, body)
  SELECT serial, graph, ?, ?, ?, ? FROM stategate_applications WHERE ${KEY} AND graph IS NOT NULL ON CONFLICT DO NOTHING`;

/** The writes to the inboxes of a SQLite store. */
export class Messages {
  constructor(private readonly db: Connection) {}

  send(to: ApplicationKey & { graph: string }, message: NewMessage, limit: number): SendStatus {
    const select = `SELECT ${sendColumns(MESSAGES, '?')} FROM stategate_applications a WHERE ${KEY}`;
    return this.db.write(() => {
      const status = sendStatusOf(this.db.all(select, message.key, to.tenant, to.id)[0], to, message, limit);
      if (status === 'queued') this.insert(to, message);
      return status;
    });
  }

  markExamined({ tenant, id, owner }: Lease, serials: readonly number[]): void {
    const { db } = this;
    db.write(() => {
      const [held] = db.all(
        `SELECT serial FROM stategate_applications WHERE ${HELD}`,
        tenant,
        id,
        owner,
        Date.now(),
      );
      if (held === undefined) throw new ConflictError('lease_lost', id);
      for (const serial of serials)
        db.run(
          `UPDATE ${MESSAGES} SET examined = 1 WHERE serial = ? AND application = ?`,
          serial,
          held.serial,
        );
    });
  }

  requeue({ tenant, id }: ApplicationKey, serial: number, body: string): boolean {
    const sql = `UPDATE ${MESSAGES} SET status = 'pending', examined = 0, body = ? WHERE serial = ? AND status = 'set_aside' AND application = ${SERIAL}`;
    return this.db.write(() => this.db.run(sql, body, serial, tenant, id) > 0);
  }

  /** Part of an append's transaction. */
  update({ id }: Lease, { updates }: InboxWrite): void {
    const { db } = this;
    for (const { serial, status, body = null } of updates) {
      if (status !== 'taken')
        db.run(
          `UPDATE ${MESSAGES} SET status = ?, examined = 0, body = coalesce(?, body) WHERE ${PENDING}`,
          status,
          body,
          serial,
        );
      // Only its key is worth keeping.
      else if (
        db.run(`DELETE FROM ${MESSAGES} WHERE ${PENDING} AND key IS NULL`, serial) === 0 &&
        db.run(`UPDATE ${MESSAGES} SET status = 'taken', body = '' WHERE ${PENDING}`, serial) === 0
      )
        throw new ConflictError('lease_lost', id);
    }
  }

  /** Part of a transaction. */
  insert({ tenant, id }: ApplicationKey, { action, key, sentAt, body }: NewMessage): void {
    this.db.run(INSERT, action, key, sentAt, body, tenant, id);
  }

  /** Part of a transaction. */
  dropAll({ tenant, id }: ApplicationKey): void {
    this.db.run(`DELETE FROM ${MESSAGES} WHERE application = ${SERIAL}`, tenant, id);
  }
}
