import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { ApplicationNotFoundError, ConflictError, RejectedError, type Stategate } from 'stategate';
import { LoanGraph } from './loan/loan-graph';
import type { Unused } from './log';
import type { Delivery } from './messages';

/** The reason for an event that reached its loan too late. */
export const TOO_LATE = { code: 'too_late', message: 'the loan ended before it could take this event' };

/** Sends each message to its loan, for a scheduler or a worker to take. Gives those that were not stored. */
export async function deliver(gate: Stategate, deliveries: Iterable<Delivery>): Promise<Unused[]> {
  const unused: Unused[] = [];
  for (const { event, message } of deliveries) {
    try {
      // A loan has each activity once, so the action's name tells a repeat.
      const options = { ...message, idempotencyKey: message.action, start: true };
      const { status } = await gate.send(LoanGraph, event.loanId, options);
      if (status === 'done') unused.push({ event, reason: TOO_LATE });
    } catch (error) {
      if (!(error instanceof RejectedError)) throw error;
      unused.push({ event, reason: error.rejection });
    }
    // SQLite answers without waiting, so Ctrl-C would otherwise go unheard until the end.
    await nextTurn();
  }
  return unused;
}

/** Lets a loan take all the messages that it can, after waiting for any other replay that holds it. */
export async function catchUp(gate: Stategate, id: string): Promise<void> {
  while ((await gate.find(id))?.status !== 'done') {
    try {
      return void (await gate.advance(id));
    } catch (error) {
      if (error instanceof ApplicationNotFoundError) return;
      if (!(error instanceof ConflictError)) throw error;
      await sleep(50);
    }
  }
}
