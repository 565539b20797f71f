import { setTimeout as sleep } from 'node:timers/promises';
import { ConflictError, RejectedError, type Stategate } from 'stategate';
import { LoanGraph } from './loan/loan-graph';
import type { Unused } from './log';
import type { Delivery } from './messages';

/** The reason for an event that reached its loan too late. */
export const TOO_LATE = { code: 'too_late', message: 'the loan ended before it could take this event' };

/** Sends a message to its loan, which it starts if there is none. Gives the reason if that was refused. */
export async function send(
  gate: Stategate,
  { event, message }: Delivery,
): Promise<Unused['reason'] | undefined> {
  try {
    const { status } = await gate.send(LoanGraph, event.loanId, {
      ...message,
      // A loan has each activity once, so the action's name tells a repeat.
      idempotencyKey: message.action,
      start: true,
    });
    return status === 'done' ? TOO_LATE : undefined;
  } catch (error) {
    if (error instanceof RejectedError) return error.rejection;
    throw error;
  }
}

/** Lets a loan take all the messages that it can. A server would leave this to a scheduler or to workers. */
export async function advance(gate: Stategate, id: string): Promise<void> {
  try {
    await gate.advance(id);
  } catch (error) {
    if (!(error instanceof ConflictError)) throw error;
    // Another replay holds the loan, or one that was killed and whose lease will run out.
    await sleep(50);
    await advance(gate, id);
  }
}
