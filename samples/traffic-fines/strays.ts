// A stray is an event that came before its fine was created. It reaches no step, so no journal holds its
// idempotency key, and without a note of its own the next replay would find the fine and accept it.
import type { Stategate } from 'stategate';
import type { LogEvent } from './log/log-event';

/** A tenant of their own keeps the notes apart from the fines. */
const tenant = 'strays';

/** Stores a note under the event's key. Doing so again changes nothing. */
export async function noteStray(gate: Stategate, key: string, { fineId, activity }: LogEvent): Promise<void> {
  await gate.openTimeline(key, { tenant, state: { fineId, activity }, actions: [] });
}

/** Whether any replay has noted the event with this key. */
export async function isStray(gate: Stategate, key: string): Promise<boolean> {
  return (await gate.find(key, { tenant })) !== undefined;
}
