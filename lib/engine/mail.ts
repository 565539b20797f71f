// What a commit does to the inbox: it takes a cancel, wakes the messages that can now be taken, and sets all aside at the end.
import { ConflictError } from '../errors';
import type { Draft } from '../records/entry';
import type { InboxWrite, MessageUpdate } from '../records/message';
import type { Cancellation } from '../records/position';
import type { State } from '../state/state';
import type { Task } from '../support/task';
import { cancelledError } from './cancel-watch';
import type { Inbox } from './inbox';
import type { Instance } from './instance';

/** For the commit of a runner that knows of no message. */
export const EXPECTS_EMPTY: InboxWrite = { expects: 'empty', updates: [], sent: [], reopens: false };

/** The inbox's share of an entry that leaves the application at `state`. If a cancel is pending, the entry takes it. */
export function* mailFor(instance: Instance, entry: Draft, state: State): Task<InboxWrite> {
  const inbox = instance.inbox!;
  const { update: own, sent = [] } = entry.post ?? {};
  const updates: MessageUpdate[] = own === undefined ? [] : [own];
  // The entry that ends the rollback takes the cancel, since nothing may come between the two.
  if (entry.rollback !== undefined) return { expects: undefined, updates, sent, reopens: false };
  if (inbox.cancel !== undefined) {
    // A parent may start this child anew, which is safe only if the step has left nothing.
    const canRollBack = entry.kind === 'step' && instance.journal.transaction?.isCommitted === false;
    if (
      canRollBack &&
      inbox.cancel.cancellation.byParent === true &&
      instance.journal.position!.cancel === undefined
    )
      throw cancelledError(inbox.cancel.cancellation);
    updates.push({ serial: inbox.cancel.serial, status: 'taken' });
    if (instance.journal.position!.cancel === undefined) takeCancel(entry, inbox.cancel.cancellation);
  }
  const cancel = entry.position!.cancel ?? instance.journal.position!.cancel;
  if (cancel !== entry.position!.cancel) entry.position = { ...entry.position!, cancel };
  const moves = instance.movesAt(state, entry.position!);
  const others = inbox.pending.filter(({ serial }) => serial !== own?.serial);
  const ends = moves.status === 'done';
  for (const message of others) {
    if (ends) updates.push(yield* inbox.setAside(message, instance.redactorOf(message.action)));
    else if (message.isExamined && instance.mayTake(moves, message))
      updates.push({ serial: message.serial, status: 'pending' });
  }
  return { expects: ends || others.length === 0 ? 'empty' : 'no_cancel', updates, sent, reopens: false };
}

/** Reads the inbox after a store has refused an append. Throws that refusal unless something there that was not `known` explains it. */
export function* findNews(inbox: Inbox, known: ReadonlySet<number>, refusal: unknown): Task<void> {
  if (!(refusal instanceof ConflictError)) throw refusal;
  try {
    yield* inbox.refresh();
  } catch {
    throw refusal;
  }
  if (inbox.serials.every((serial) => known.has(serial))) throw refusal;
}

/** The entry stands, but does not end, halt or fail the application. */
function takeCancel(entry: Draft, cancel: Cancellation): void {
  entry.position = {
    ...entry.position!,
    cancel,
    done: undefined,
    pause: undefined,
    failure: undefined,
    heading: undefined,
  };
  if (entry.outcome === true) entry.outcome = undefined;
  // The call goes on, and records its answer when it knows it.
  if (entry.call?.answer?.status !== undefined) entry.call = { ...entry.call, answer: undefined };
}
