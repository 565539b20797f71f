// The messages that a step has sent, from its action's return to its commit.
import { randomUUID } from 'node:crypto';
import { fingerprint } from '../action/attempt';
import type { Sent } from '../action/step-context';
import { LimitError } from '../errors';
import type { Draft } from '../records/entry';
import type { NewMessage, OutgoingMessage } from '../records/message';
import { type MessageBody, messageJson } from '../records/message-body';
import { PrivateStore } from '../store/memory/private-store';
import { requireMessages } from '../store/optional-methods';
import { stringifyWithin } from '../support/json-text';
import { type Task, wait } from '../support/task';
import { quote } from '../support/text';
import type { Call } from './call';
import { commit } from './commit';
import type { Delivery } from './delivery';
import type { Runtime } from './runtime';
import type { Step } from './step';

/** A message as a store takes it. Values are sealed. Throws `LimitError` if it is too large. */
export function newMessage(
  runtime: Runtime,
  action: string,
  key: string | undefined,
  body: Pick<MessageBody, 'input' | 'caller' | 'version' | 'redact'>,
): NewMessage {
  const { recordBytes } = runtime.limits;
  const text = stringifyWithin(messageJson({ id: randomUUID(), ...body }), recordBytes);
  if (text === undefined)
    throw pastLimit(
      'recordBytes',
      `The message is larger than ${recordBytes} bytes, so it was not sent. Keep large data elsewhere, or raise limits.recordBytes.`,
    );
  return {
    action,
    key: key === undefined ? null : fingerprint(key),
    sentAt: runtime.clock.now(),
    body: text,
  };
}

/** An error that names its limit. */
export function pastLimit(limit: LimitError['limit'], message: string): LimitError {
  return Object.assign(new LimitError(message), { limit });
}

/** The error for an application that has no room for a message. */
export function inboxFull({ limits }: Runtime, id: string): LimitError {
  return pastLimit(
    'pendingMessages',
    `Application ${quote(id)} cannot have more than ${limits.pendingMessages} pending messages. Send it later, or raise limits.pendingMessages.`,
  );
}

/** Commits a step together with the message that it takes, and those that it has sent. */
export function* commitWithMessages(
  call: Call,
  entry: Draft,
  step: Step,
  delivery: Delivery | undefined,
  last: boolean,
): Task<void> {
  const afterwards = step.sent && (yield* attachMessages(call, entry, step.sent));
  delivery?.take(entry);
  yield* wait(commit(call, entry, step.state, last));
  delivery?.settle(entry);
  afterwards?.();
}

/** Puts a step's messages into its entry. Gives what to do once that is stored. */
function* attachMessages(call: Call, entry: Draft, sent: readonly Sent[]): Task<() => void> {
  const { journal, runtime, recordedCaller: caller } = call;
  const store = requireMessages(journal.store, 'context.send()');
  const outgoing: OutgoingMessage[] = [];
  const afterwards: (() => void)[] = [];
  for (const id of new Set(sent.map((message) => message.id))) {
    const key = { tenant: journal.tenant, id };
    const own = sent.filter((message) => message.id === id);
    // Nothing would take the messages of an application that is only in memory.
    const record = store instanceof PrivateStore ? undefined : yield* journal.ask(() => store.find(key));
    const graph = record?.status === 'done' ? null : (record?.graph ?? null);
    if (graph === null) {
      const why =
        record === undefined ? 'does not exist' : record.graph === null ? 'is a timeline' : 'is done';
      afterwards.push(() =>
        runtime.logger.warn(
          `A message from ${quote(journal.id)} was not sent, since application ${quote(id)} ${why}.`,
        ),
      );
      continue;
    }
    const skip = runtime.limits.pendingMessages - own.length;
    const query = { statuses: ['pending'], skip, limit: 1, bodyLimit: 0 } as const;
    if (
      skip < 0 ||
      (skip < Infinity && (yield* journal.ask(() => store.readMessages(key, query))).length > 0)
    )
      throw inboxFull(runtime, id);
    // So that an older program does not set aside a message for an action that only this version has.
    const version = graph === journal.model.graph ? journal.model.version : undefined;
    for (const { action, input, idempotencyKey } of own)
      outgoing.push({ id, ...newMessage(runtime, action, idempotencyKey, { input, caller, version }) });
    afterwards.push(() => runtime.announceMail(key, graph));
  }
  entry.sent = sent.map(({ id, action }) => ({ id, action }));
  entry.post = { ...entry.post, sent: outgoing };
  return () => afterwards.forEach((work) => work());
}
