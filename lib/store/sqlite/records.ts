import { ApplicationExistsError, ConflictError } from '../../errors';
import type { Progress } from '../../records/progress';
import type { Indexed } from '../../records/indexed';
import { indexedJson, termOf } from '../../records/term';
import { failureJson, NEW_APPLICATION_COLUMNS, newApplicationValues, restingActionOf } from '../sql';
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
import { ADD_ENTRY, ADVANCES, KEY, PUT_TERM, SERIAL } from './statements';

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
    if (application.indexed !== undefined) this.index(application, application.indexed);
    if (description !== undefined) this.addDescription(description);
  }

  append(lease: Lease, { entry, progress, snapshot, description, release, inbox }: Append): void {
    const { db } = this;
    const { tenant, id, owner } = lease;
    const { action, status, wakeAt, conclusion } = progress;
    const now = Date.now();
    if (inbox !== undefined) this.messages.update(lease, inbox);
    const resting = restingActionOf(progress);
    const endsAt = release ? 0 : now + this.leaseMs;
    const values = [action, now, endsAt, resting, status, wakeAt, tenant, id, owner, now, entry.sequence - 1];
    const [running, atRest, any] = ADVANCES[inbox?.expects ?? 'anything'];
    const failure = status === 'failed' ? (failureJson(progress.failure) ?? this.failureOf(lease)) : null;
    // Naming an indexed column rewrites its index even if the value stays, so that is the second choice.
    if (db.run(resting === null ? running : atRest, ...values) === 0 && db.run(any, ...values) === 0)
      throw new ConflictError('lease_lost', id);
    if (failure !== null) this.set(lease, 'failure', failure);
    if (progress.indexed !== undefined) this.index(lease, progress.indexed);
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

  /** Replaces an application's indexed values, and writes only the terms that differ. */
  index(key: ApplicationKey, indexed: Indexed): void {
    const { db } = this;
    const { tenant, id } = key;
    this.set(key, 'indexed', indexedJson(indexed));
    const others = `DELETE FROM stategate_indexed WHERE application = ${SERIAL} AND key NOT IN (SELECT value FROM json_each(?))`;
    db.run(others, tenant, id, JSON.stringify(Object.keys(indexed)));
    for (const [name, value] of Object.entries(indexed)) db.run(PUT_TERM, name, termOf(value), tenant, id);
  }

  remove(key: ApplicationKey): void {
    this.db.run(`DELETE FROM stategate_indexed WHERE application = ${SERIAL}`, key.tenant, key.id);
    this.dropRecords(key, Number.MAX_SAFE_INTEGER);
    this.messages.dropAll(key);
    this.db.run(`DELETE FROM stategate_applications WHERE ${KEY}`, key.tenant, key.id);
  }

  private failureOf({ tenant, id }: ApplicationKey): string | null {
    return (this.db.all(`SELECT failure FROM stategate_applications WHERE ${KEY}`, tenant, id)[0]?.failure ??
      null) as string | null;
  }

  private set(
    { tenant, id }: ApplicationKey,
    column: 'conclusion' | 'description' | 'failure' | 'indexed',
    value: string | null,
  ): void {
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
