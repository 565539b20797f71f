import { RejectedError } from '../errors';
import type { Draft, Entry } from '../records/entry';
import type { MessageUpdate } from '../records/message';
import type { MessageBody } from '../records/message-body';
import { expose } from '../state/expose';
import type { Redact } from '../state/redact';
import type { Logger } from '../support/logger';
import { quote } from '../support/text';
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

  /** What the call that takes it is made with. */
  get callOptions(): { caller: unknown; message: Entry['message'] } {
    return { caller: expose(this.body.caller), message: this.stamp };
  }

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

  /** Logs the error of its call, which has no caller to go to. */
  log(logger: Logger, id: string, error: unknown): void {
    const what = `A message for ${quote(this.message.action)} of application ${quote(id)}`;
    if (this.outcome === 'taken') logger.error(`${what} was taken, and what it set off has failed.`, error);
    else if (error instanceof RejectedError)
      logger.warn(`${what} was rejected as ${quote(error.rejection.code)}, and is set aside.`);
    else logger.error(`${what} failed, and is set aside.`, error);
  }

  private get stamp(): Entry['message'] {
    return { id: this.body.id, sentAt: this.message.sentAt };
  }

  private attach(entry: Draft, update: MessageUpdate): void {
    entry.message = this.stamp;
    entry.post = { ...entry.post, update };
  }
}
