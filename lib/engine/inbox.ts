import { fingerprint } from '../action/attempt';
import { ConflictError } from '../errors';
import type { Journal } from '../journal/journal';
import type { MessageUpdate, StoredMessage } from '../records/message';
import { decodeMessage, type MessageBody, messageJson } from '../records/message-body';
import type { Cancellation } from '../records/position';
import { encodeValue } from '../state/codec';
import { type Redact, redactor } from '../state/redact';
import type { Lease, MessageQuery } from '../store/state-store';
import { type Task, wait } from '../support/task';

/** A longer body is read only when it is needed, so that a full inbox fits in memory. */
const BODY_LIMIT = 4096;
const ALL = 2 ** 31 - 1;
const NONE: readonly Pending[] = [];

/** A pending message that asks for an action. */
export interface Pending extends StoredMessage {
  readonly action: string;
}

/**
 * What the holder of an application's lease knows of its inbox. Senders can add to it at any time, so every commit
 * tells the store what it expects there, and is refused if that no longer holds.
 */
export class Inbox {
  /** The oldest first. */
  pending: readonly Pending[] = NONE;
  /** A request to cancel that no entry has taken yet. */
  cancel: { readonly serial: number; readonly cancellation: Cancellation } | undefined;
  /** Whether there has been a commit since it was read, during which more may have come. */
  isStale = false;
  /** The messages that the turn under way has found not to be available after all. */
  readonly passedOver = new Set<number>();
  private readUnder: Lease | undefined;

  constructor(private readonly journal: Journal) {}

  get isEmpty(): boolean {
    return this.pending.length === 0 && this.cancel === undefined;
  }

  /** Of all that is pending. */
  get serials(): number[] {
    return [...this.pending, ...(this.cancel ? [this.cancel] : [])].map(({ serial }) => serial);
  }

  /** Whether another runner may have had the lease since it was read. */
  get mayBeOutdated(): boolean {
    return !this.isEmpty && this.readUnder !== this.journal.lease.current;
  }

  /** Forgets what an earlier hold knew. */
  clear(): void {
    this.pending = NONE;
    this.cancel = undefined;
    this.isStale = false;
  }

  *refresh(): Task<void> {
    const lease = this.journal.lease.current;
    const rows = yield* this.read({ limit: ALL, bodyLimit: BODY_LIMIT });
    const cancel = rows.find(({ action }) => action === null);
    if (cancel !== undefined) this.noteCancel(cancel.serial, yield* this.bodyOf(cancel));
    this.pending = rows.filter((row): row is Pending => row.action !== null);
    this.readUnder = lease;
    this.isStale = false;
  }

  /** The messages that are pending now. Unlike {@link refresh}, it may run beside a commit. */
  *peek(): Task<Pending[]> {
    const rows = yield* this.read({ limit: ALL, bodyLimit: BODY_LIMIT });
    return rows.filter((row): row is Pending => row.action !== null);
  }

  /** Looks only for a request to cancel. Unlike {@link refresh}, it may run beside a commit. */
  *lookForCancel(): Task<void> {
    const { store, key } = this.journal;
    // Not in the step's transaction, whose snapshot would never show it.
    const [row] = yield* wait(store.readMessages!(key, { statuses: ['pending'], limit: 1, isCancel: true }));
    // A commit may have taken it while the answer was on its way.
    if (row !== undefined && this.journal.position!.cancel === undefined)
      this.noteCancel(row.serial, yield* this.bodyOf(row));
  }

  *bodyOf({ serial, body }: StoredMessage, anyClass = false): Task<MessageBody> {
    const [whole] = body === null ? yield* this.read({ after: serial - 1, limit: 1 }) : [{ serial, body }];
    // A child has taken it, for a runner that had lost this lease.
    if (whole?.serial !== serial) throw new ConflictError('conflict', this.journal.id);
    return decodeMessage(serial, whole.body!, { id: this.journal.id, anyClass });
  }

  /** The update that sets a message aside because its application has ended. */
  *setAside(message: Pending, redact: Redact | undefined): Task<MessageUpdate> {
    // A class that this process lacks must not keep the application from ending.
    const sent = yield* this.bodyOf(message, true);
    const body = (redact ?? sent.redact) && asideBody(sent, redact, {});
    return { serial: message.serial, status: 'set_aside', body };
  }

  /** Follows updates that the store has taken. */
  apply(updates: readonly MessageUpdate[]): void {
    const statuses = new Map(updates.map(({ serial, status }) => [serial, status]));
    if (this.cancel !== undefined && statuses.has(this.cancel.serial)) this.cancel = undefined;
    this.pending = this.pending
      .filter(({ serial }) => (statuses.get(serial) ?? 'pending') === 'pending')
      .map((message) => (statuses.has(message.serial) ? { ...message, isExamined: false } : message));
    this.isStale = true;
  }

  /** Stores that these rows must wait, so that they no longer keep the application due. */
  *markExamined(serials: readonly number[]): Task<void> {
    if (serials.length === 0) return;
    const { store, lease } = this.journal;
    yield* wait(store.markExamined!(lease.current, serials));
    const marked = new Set(serials);
    this.pending = this.pending.map((message) =>
      marked.has(message.serial) ? { ...message, isExamined: true } : message,
    );
  }

  private noteCancel(serial: number, { reason, caller, byParent }: MessageBody): void {
    const encoded = caller === undefined ? undefined : encodeValue(caller);
    this.cancel = { serial, cancellation: { phase: 'requested', reason, caller: encoded, byParent } };
  }

  private read(query: Omit<MessageQuery, 'statuses'>): Task<readonly StoredMessage[]> {
    const { journal } = this;
    return journal.ask((store) => store.readMessages!(journal.key, { ...query, statuses: ['pending'] }));
  }
}

/** The body that a message is left with when it is set aside. */
export function asideBody(
  body: MessageBody,
  redact: Redact | undefined,
  why: Pick<MessageBody, 'error' | 'rejection'>,
): string {
  const partly = body.redact === undefined ? body.input : redactor(body.redact)(body.input);
  const input = redact === undefined ? partly : redact(partly);
  const isRedacted = (input !== body.input && fingerprint(input) !== fingerprint(body.input)) || undefined;
  return JSON.stringify(messageJson({ ...body, ...why, input, isRedacted }));
}
