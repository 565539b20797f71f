// The rows of an application's inbox: its messages, and the request to cancel it.

/** The `key` of the request to cancel, of which an application has at most one. */
export const CANCEL_KEY = 'cancel';

/** What has become of a message. */
export type MessageStatus = 'pending' | 'taken' | 'set_aside';

/** A message as it is sent. `body` is JSON text that a store must not interpret. */
export interface NewMessage {
  /** Null for the request to cancel. */
  readonly action: string | null;
  /** A hashed idempotency key, or `cancel` for that request. An application takes each key once. */
  readonly key: string | null;
  /** By the sender's clock, in epoch milliseconds. */
  readonly sentAt: number;
  readonly body: string;
}

/** A message as a store gives it. */
export interface StoredMessage extends Pick<NewMessage, 'action' | 'sentAt'> {
  /** Unique in the store, and higher for a later message. */
  readonly serial: number;
  readonly status: MessageStatus;
  /** Whether a runner has found that it must wait. A pending message makes its application due until then. */
  readonly isExamined: boolean;
  /** Null if it is longer than the query's `bodyLimit`. */
  readonly body: string | null;
}

/** A change to a pending message, which may be another application's. `pending` makes it unexamined again. */
export interface MessageUpdate {
  readonly serial: number;
  readonly status: MessageStatus;
  /** Replaces the body. That of a taken message is dropped. */
  readonly body?: string | undefined;
}

/** A message that a step sends to the application `id` of its own tenant. */
export interface OutgoingMessage extends NewMessage {
  readonly id: string;
}

/** What an append does to inboxes, in the same write. */
export interface InboxWrite {
  /** The append is refused if, after the `updates`, the application has a pending message, or a pending request to cancel. */
  readonly expects: 'empty' | 'no_cancel' | undefined;
  /** The append is refused if one that is to be `taken` is not pending. Others that are not pending are left alone. */
  readonly updates: readonly MessageUpdate[];
  /** One whose application is missing, or has had its key, is dropped. */
  readonly sent: readonly OutgoingMessage[];
  /** Whether the application was `done`, and no longer is. */
  readonly reopens: boolean;
}
