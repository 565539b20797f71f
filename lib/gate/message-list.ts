import { decodeMessage } from '../records/message-body';
import type { Rejection } from '../errors';
import { readRecord } from '../journal/read';
import { exposeError, type StoredError } from '../records/stored-error';
import { expose } from '../state/expose';
import type { MessageStore } from '../store/optional-methods';
import type { ApplicationKey, Page } from '../store/state-store';
import { cursorOf, pageSizeOf } from '../support/paging';
import { drive } from '../support/task';

/** A message that has not been taken. */
export interface Message {
  /** The journal's entry about the message has it too. */
  readonly id: string;
  readonly action: string;
  /** Redacted once the message is set aside. */
  readonly input: unknown;
  readonly caller: unknown;
  /** By the sender's clock, in epoch milliseconds. */
  readonly sentAt: number;
  readonly status: 'pending' | 'set_aside';
  /** Why it was set aside. One that was pending when its application ended has neither. */
  readonly rejection?: Rejection;
  readonly error?: StoredError;
}

/** A page of an application's messages, the oldest first. */
export async function listMessages(
  store: MessageStore,
  key: ApplicationKey,
  options: { readonly limit?: number; readonly cursor?: string },
): Promise<Page<Message>> {
  const limit = pageSizeOf(options);
  const after = cursorOf(options);
  // One more tells whether there is a next page, and one may be the request to cancel.
  const read = await store.readMessages(key, { statuses: ['pending', 'set_aside'], after, limit: limit + 2 });
  if (read.length === 0) await drive(readRecord(store, key));
  const rows = read.filter(({ action }) => action !== null);
  const items = rows.slice(0, limit).map(({ serial, action, status, sentAt, body }): Message => {
    const { id, input, caller, rejection, error } = decodeMessage(serial, body!, {
      id: key.id,
      anyClass: true,
    });
    return {
      id,
      action: action!,
      input: expose(input),
      caller: expose(caller),
      sentAt,
      status: status as Message['status'],
      ...(rejection && { rejection }),
      ...(error && { error: exposeError(error) }),
    };
  });
  return { items, cursor: rows.length > limit ? String(rows[limit - 1]!.serial) : null };
}
