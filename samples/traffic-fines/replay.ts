import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  ActionNotAvailableError,
  ok,
  type Outcome,
  reject,
  RejectedError,
  type Rejection,
  type State,
  type Stategate,
} from 'stategate';
import { isCaseId } from '../common/case-id';
import { LEASE_MS } from '../common/database';
import { EventKeys } from './event-keys';
import type { Fine } from './fine/fine';
import { FineGraph } from './fine/fine-graph';
import type { LogEvent } from './log/log-event';
import { requestFor } from './request';

/** What became of one event. It was accepted unless it has a `rejection`. */
export interface Verdict {
  readonly event: LogEvent;
  readonly rejection?: Rejection;
}

/** What a replay gives. */
export interface Replay {
  /** One for each event, in order. */
  readonly verdicts: readonly Verdict[];
  /** The stored state of each fine that had an event accepted, by id. */
  readonly fines: ReadonlyMap<string, State<Fine>>;
}

const UNKNOWN_FINE = reject('unknown_fine', 'no such fine has been created');
const REPEATED = reject(
  'repeated_activity',
  'this activity has already happened, and only payments may repeat',
);

/**
 * Applies each event to its fine's application, and carries on after a rejection. An event that the
 * gate's store has seen before gets its first verdict again, and changes nothing.
 */
export async function replay(gate: Stategate, events: Iterable<LogEvent>): Promise<Replay> {
  const verdicts: Verdict[] = [];
  const fines = new Map<string, State<Fine>>();
  const keys = new EventKeys();
  for (const event of events) {
    const outcome = await apply(gate, event, keys);
    if (outcome.ok) fines.set(event.fineId, outcome.value);
    verdicts.push(outcome.ok ? { event } : { event, rejection: outcome.error });
    // SQLite answers without waiting, so Ctrl-C would otherwise go unheard until the end.
    await nextTurn();
  }
  return { verdicts, fines };
}

async function apply(gate: Stategate, event: LogEvent, keys: EventKeys): Promise<Outcome<State<Fine>>> {
  if (!isCaseId(event.fineId))
    return reject('invalid_fine_id', "a fine's id must be one line of 1 to 255 characters");
  const request = requestFor(event);
  if (!request.ok) return request;
  const idempotencyKey = keys.next(event, request.value);

  const needsFine = request.value.action !== 'Create Fine';
  if (needsFine && (await cameTooEarly(gate, event, idempotencyKey))) return UNKNOWN_FINE;

  const fine = await gate.open(FineGraph, event.fineId);
  try {
    // The wait outlasts the lease of a replay that was killed.
    await fine.step({ ...request.value, idempotencyKey, leaseWaitMs: 5 * LEASE_MS });
    // Not the step's own state: a repeated call gives the one that its first answer had.
    return ok(fine.state);
  } catch (error) {
    if (error instanceof RejectedError) return { ok: false, error: error.rejection };
    // This verdict is not stored, and need not be: an activity that has happened never opens again.
    if (error instanceof ActionNotAvailableError) return REPEATED;
    throw error;
  }
}

/**
 * Whether the event came before its fine, in this replay or an earlier one. It then reaches no step, so no journal
 * has its key. A message would wait for the fine and count, but such an event is a mistake, and stays rejected.
 */
async function cameTooEarly(gate: Stategate, { fineId, activity }: LogEvent, key: string): Promise<boolean> {
  const tenant = 'strays';
  // A rejected creation leaves an application that has committed no action, and is no fine yet.
  if ((await gate.find(fineId))?.action) return (await gate.find(key, { tenant })) !== undefined;
  await gate.openTimeline(key, { tenant, state: { fineId, activity }, actions: [] });
  return true;
}
