import type {
  Append,
  ApplicationKey,
  InboxWrite,
  MessageQuery,
  NewMessage,
  Progress,
  StateStore,
  StoredMessage,
} from '../../index';
import { KEY, step } from './fixtures';

/** The request to cancel. */
export const CANCEL: NewMessage = { action: null, key: 'cancel', sentAt: 1, body: '{"cancel":true}' };
/** The progress of an append that completes its application. */
export const DONE: Progress = { status: 'done', action: 'last', wakeAt: null };
/** The progress of an append that ends a cancellation. */
export const CANCELLED: Progress = { ...DONE, conclusion: 'cancelled' };

/** A message whose body tells its action. */
export function message(action: string, key: string | null = null): NewMessage {
  return { action, key, sentAt: 1_700_000_000_000, body: `{"for":"${action}"}` };
}

/** Sends to {@link KEY}, unless `to` says otherwise. */
export async function send(
  store: StateStore,
  sent: NewMessage,
  to: Partial<ApplicationKey & { graph: string }> = {},
  limit = 100,
): Promise<string> {
  return store.send!({ ...KEY, graph: 'graph', ...to }, sent, limit);
}

/** Sends messages one after another, and gives the serials of all that are then pending. */
export async function sendAll(
  store: StateStore,
  messages: readonly NewMessage[],
  to = KEY,
): Promise<number[]> {
  for (const sent of messages) await send(store, sent, to);
  return (await read(store, { statuses: ['pending'] }, to)).map(({ serial }) => serial);
}

/** The messages that were not taken, unless `query` says otherwise. */
export async function read(
  store: StateStore,
  query: Partial<MessageQuery> = {},
  key = KEY,
): Promise<readonly StoredMessage[]> {
  return store.readMessages!(key, { statuses: ['pending', 'set_aside'], limit: 100, ...query });
}

/** The action of each message that {@link read} gives. */
export async function actionsIn(
  store: StateStore,
  query: Partial<MessageQuery> = {},
  key = KEY,
): Promise<(string | null)[]> {
  return (await read(store, query, key)).map(({ action }) => action);
}

/** An append that does nothing to inboxes but what `inbox` says. */
export function stepWith(sequence: number, inbox: Partial<InboxWrite>, fields: Partial<Append> = {}): Append {
  return step(sequence, {
    inbox: { expects: undefined, updates: [], sent: [], reopens: false, ...inbox },
    ...fields,
  });
}

/** Updates that give each of these messages one status. */
export function becoming(
  status: StoredMessage['status'],
  ...serials: (number | undefined)[]
): InboxWrite['updates'] {
  return serials.map((serial) => ({ serial: serial!, status }));
}
