import type { Draft } from '../records/entry';
import type { MessageUpdate } from '../records/message';
import type { MessageBody } from '../records/message-body';
import type { Redact } from '../state/redact';
import { asideBody, type Inbox, type Pending } from './inbox';

/** A message on its way to the step that takes it, which may be a child's. One entry settles it, in the same write. */
export class Delivery {
  /** What a stored entry has made of it. */
  outcome: 'taken' | 'set_aside' | undefined;

  constructor(
    private readonly inbox: Inbox,
    readonly message: Pending,
    readonly body: MessageBody,
  ) {}

  /** Lets an entry take the message. */
  take(entry: Draft): void {
    this.attach(entry, { serial: this.message.serial, status: 'taken' });
  }

  /** Lets an entry about a rejection or failure set the message aside. */
  setAside(entry: Draft, redact: Redact | undefined): void {
    const body = asideBody(this.body, redact, { error: entry.error, rejection: entry.rejection });
    this.attach(entry, { serial: this.message.serial, status: 'set_aside', body });
  }

  /** Notes that such an entry is stored. */
  settle(entry: Draft): void {
    const update = entry.post!.update!;
    this.outcome = update.status as Delivery['outcome'];
    this.inbox.apply([update]);
  }

  private attach(entry: Draft, update: MessageUpdate): void {
    entry.message = { id: this.body.id, sentAt: this.message.sentAt };
    entry.post = { ...entry.post, update };
  }
}
