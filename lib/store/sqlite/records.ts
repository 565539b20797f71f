import { ApplicationExistsError, ConflictError } from '../../errors';
import type { Progress } from '../../records/progress';
import { NEW_APPLICATION_COLUMNS, newApplicationValues } from '../sql';
import type {
  Append,
  ApplicationKey,
  Lease,
  Origin,
  StoredDescription,
  StoredSnapshot,
} from '../state-store';
import type { Connection } from './connection';
import type { Messages } from './messages';
import { ADD_ENTRY, ADVANCES, KEY, SERIAL } from './statements';

/** The writes to the applications and journals of a SQLite store. Each is part of its caller's transaction. */
export class Records {
  constructor(
    private readonly db: Connection,
    private readonly messages: Messages,
    private readonly leaseMs: number,
  ) {}

  /** With an `owner`, the application starts out held. */
  create(
    application: Origin & Progress,
    snapshot: StoredSnapshot,
    description: StoredDescription | undefined,
    owner: string | null,
  ): void {
    const now = Date.now();
    const values = [
      ...newApplicationValues(application, description?.hash),
      now,
      now,
      owner,
      owner === null ? 0 : now + this.leaseMs,
    ];
    const insert = `INSERT INTO stategate_applications (${NEW_APPLICATION_COLUMNS}, created_at, updated_at, lease_owner, lease_ends_at)
      VALUES (${values.map(() => '?').join(', ')}) ON CONFLICT DO NOTHING`;
    if (this.db.run(insert, ...values) === 0) throw new ApplicationExistsError(application.id);
    this.addSnapshot(application, snapshot);
    if (description !== undefined) this.addDescription(description);
  }

  append(lease: Lease, { entry, progress, snapshot, description, release, inbox }: Append): void {
    const { db } = this;
    const { tenant, id, owner } = lease;
    const { action, status, wakeAt, conclusion } = progress;
    const now = Date.now();
    if (inbox !== undefined) this.messages.update(lease, inbox);
    const endsAt = release ? 0 : now + this.leaseMs;
    const values = [action, now, endsAt, status, wakeAt, tenant, id, owner, now, entry.sequence - 1];
    const [sameStatus, any] = ADVANCES[inbox?.expects ?? 'anything'];
    // Naming an indexed column rewrites its index even if the value stays, so that is the second choice.
    if (db.run(sameStatus, ...values) === 0 && db.run(any, ...values) === 0)
      throw new ConflictError('lease_lost', id);
    db.run(ADD_ENTRY, tenant, id, entry.sequence, entry.callKey, entry.body);
    if (conclusion === 'cancelled') this.set(lease, 'conclusion', conclusion);
    for (const message of inbox?.sent ?? []) this.messages.insert({ tenant, id: message.id }, message);
    if (snapshot !== undefined) {
      db.run(`DELETE FROM stategate_snapshots WHERE application = ${SERIAL} AND NOT pinned`, tenant, id);
      this.addSnapshot(lease, snapshot);
    }
    if (description !== undefined) {
      this.addDescription(description);
      this.set(lease, 'description', description.hash);
    }
  }

  prune(key: ApplicationKey, snapshot: StoredSnapshot): void {
    this.dropRecords(key, snapshot.sequence);
    this.addSnapshot(key, snapshot);
  }

  remove(key: ApplicationKey): void {
    this.dropRecords(key, Number.MAX_SAFE_INTEGER);
    this.messages.dropAll(key);
    this.db.run(`DELETE FROM stategate_applications WHERE ${KEY}`, key.tenant, key.id);
  }

  private set({ tenant, id }: ApplicationKey, column: 'conclusion' | 'description', value: string): void {
    this.db.run(`UPDATE stategate_applications SET ${column} = ? WHERE ${KEY}`, value, tenant, id);
  }

  private dropRecords({ tenant, id }: ApplicationKey, upTo: number): void {
    for (const table of ['stategate_entries', 'stategate_snapshots']) {
      this.db.run(`DELETE FROM ${table} WHERE application = ${SERIAL} AND sequence <= ?`, tenant, id, upTo);
    }
  }

  private addSnapshot({ tenant, id }: ApplicationKey, { sequence, pinned, body }: StoredSnapshot): void {
    this.db.run(
      `INSERT INTO stategate_snapshots (application, sequence, pinned, body) VALUES (${SERIAL}, ?, ?, ?)`,
      tenant,
      id,
      sequence,
      Number(pinned),
      body,
    );
  }

  private addDescription({ hash, body }: StoredDescription): void {
    this.db.run(
      'INSERT INTO stategate_descriptions (hash, body) VALUES (?, ?) ON CONFLICT DO NOTHING',
      hash,
      body,
    );
  }
}
