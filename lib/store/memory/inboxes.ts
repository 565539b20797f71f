import type { InboxWrite, MessageStatus, NewMessage, StoredMessage } from '../../records/message';
import type { MessageQuery, SendStatus } from '../state-store';
import type { Kept } from './kept-application';

interface Row extends NewMessage {
  readonly owner: Kept;
  readonly serial: number;
  status: MessageStatus;
  isExamined: boolean;
  body: string;
}

interface Inbox {
  readonly keys: Set<string>;
  readonly pending: Set<Row>;
  readonly setAside: Row[];
}

/** The messages of a `MemoryStore`. */
export class Inboxes {
  private readonly inboxes = new WeakMap<Kept, Inbox>();
  private readonly pending = new Map<number, Row>();
  private readonly unexamined = new Set<Row>();
  private serial = 0;

  send(owner: Kept, message: NewMessage, limit: number): SendStatus {
    const isDone = owner.progress.status === 'done';
    const inbox = this.inboxes.get(owner);
    if (isDone && message.action === null) return 'done';
    if (message.key !== null && inbox?.keys.has(message.key) === true) return 'duplicate';
    if (isDone) return 'done';
    const waiting = this.pendingOf(owner).filter(({ action }) => action !== null);
    if (message.action !== null && waiting.length >= limit) return 'full';
    this.add(owner, message);
    return 'queued';
  }

  /** Adds a message unless its key has been used. */
  add(owner: Kept, { action, key, sentAt, body }: NewMessage): void {
    const inbox = this.inboxes.get(owner) ?? { keys: new Set(), pending: new Set(), setAside: [] };
    if (key !== null && inbox.keys.has(key)) return;
    if (key !== null) inbox.keys.add(key);
    const row: Row = {
      owner,
      serial: ++this.serial,
      action,
      key,
      sentAt,
      body,
      status: 'pending',
      isExamined: false,
    };
    this.inboxes.set(owner, inbox);
    inbox.pending.add(row);
    this.pending.set(row.serial, row);
    this.unexamined.add(row);
  }

  hasPending(owner: Kept): boolean {
    return this.pending.size > 0 && (this.inboxes.get(owner)?.pending.size ?? 0) > 0;
  }

  read(
    owner: Kept,
    { statuses, isCancel, after = 0, skip = 0, limit, bodyLimit = Infinity }: MessageQuery,
  ): StoredMessage[] {
    const setAside = statuses.includes('set_aside') ? (this.inboxes.get(owner)?.setAside ?? []) : [];
    return [...(statuses.includes('pending') ? this.pendingOf(owner) : []), ...setAside]
      .filter(({ serial, action }) => serial > after && (isCancel !== true || action === null))
      .sort((a, b) => a.serial - b.serial)
      .slice(skip, skip + limit)
      .map(({ serial, action, status, isExamined, sentAt, body }) => ({
        serial,
        action,
        status,
        isExamined,
        sentAt,
        body: body.length <= bodyLimit ? body : null,
      }));
  }

  markExamined(owner: Kept, serials: readonly number[]): void {
    for (const row of serials.map((serial) => this.pending.get(serial))) {
      if (row?.owner !== owner) continue;
      row.isExamined = true;
      this.unexamined.delete(row);
    }
  }

  /** Makes an append's updates, unless the inbox is not as it expects. Gives whether it was. */
  update(owner: Kept, { expects, updates }: InboxWrite): boolean {
    if (updates.length === 0 && !this.hasPending(owner)) return true;
    const settled = new Set(updates.filter(({ status }) => status !== 'pending').map(({ serial }) => serial));
    const isUnexpected = ({ serial, action }: Row): boolean =>
      !settled.has(serial) && (expects === 'empty' || action === null);
    if (expects !== undefined && this.pendingOf(owner).some(isUnexpected)) return false;
    if (updates.some(({ serial, status }) => status === 'taken' && !this.pending.has(serial))) return false;
    for (const { serial, status, body } of updates) {
      const row = this.pending.get(serial);
      if (row === undefined) continue;
      Object.assign(row, { status, isExamined: false, body: body ?? row.body });
      if (status === 'pending') this.unexamined.add(row);
      else this.forget(row);
      if (status === 'set_aside') this.inboxes.get(row.owner)!.setAside.push(row);
    }
    return true;
  }

  /** Makes a message that was set aside pending again. Gives whether there was one. */
  requeue(owner: Kept, serial: number, body: string): boolean {
    const inbox = this.inboxes.get(owner);
    const at = inbox?.setAside.findIndex((row) => row.serial === serial) ?? -1;
    if (inbox === undefined || at < 0) return false;
    const row = Object.assign(inbox.setAside.splice(at, 1)[0]!, { status: 'pending' as const, body });
    inbox.pending.add(row);
    this.pending.set(serial, row);
    this.unexamined.add(row);
    return true;
  }

  /** The applications that have an unexamined message, each with when its earliest was sent. */
  due(): Map<Kept, number> {
    const due = new Map<Kept, number>();
    for (const { owner, sentAt } of this.unexamined)
      due.set(owner, Math.min(sentAt, due.get(owner) ?? Infinity));
    return due;
  }

  dropAll(owner: Kept): void {
    for (const row of this.pendingOf(owner)) this.forget(row);
  }

  private pendingOf(owner: Kept): Row[] {
    return [...(this.inboxes.get(owner)?.pending ?? [])];
  }

  private forget(row: Row): void {
    this.inboxes.get(row.owner)!.pending.delete(row);
    this.pending.delete(row.serial);
    this.unexamined.delete(row);
  }
}
