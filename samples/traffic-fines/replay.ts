import { setImmediate as nextTurn } from 'node:timers/promises';
import {
  ActionNotAvailableError,
  type Application,
  ApplicationExistsError,
  ApplicationNotFoundError,
  ok,
  type Outcome,
  reject,
  RejectedError,
  type Rejection,
  type State,
  type Stategate,
} from 'stategate';
import { EventKeys } from './event-keys';
import { type Fine, hasHappened } from './fine/fine';
import { FineGraph } from './fine/fine-graph';
import type { LogEvent } from './log/log-event';
import { requestFor } from './request';
import { isStray, noteStray } from './strays';
import { whenFree } from './when-free';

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

type FineApplication = Application<Fine, FineGraph['actions']>;

/** One line, within the gate's default limit on the length of an id. */
const FINE_ID = /^(?!.*\0).{1,255}$/;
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
  if (!FINE_ID.test(event.fineId))
    return reject('invalid_fine_id', "a fine's id must be one line of 1 to 255 characters");
  const request = requestFor(event);
  if (!request.ok) return request;
  const idempotencyKey = keys.next(event, request.value);

  const fine = await (request.value.action === 'Create Fine' ? open : findCreated)(gate, event.fineId);
  if (fine === undefined) await noteStray(gate, idempotencyKey, event);
  if (fine === undefined || (await isStray(gate, idempotencyKey))) return UNKNOWN_FINE;

  try {
    await whenFree(() => fine.step({ ...request.value, idempotencyKey }));
    // Not the step's own state: a repeated call gives the one that its first answer had.
    return ok(fine.state);
  } catch (error) {
    if (error instanceof RejectedError) return { ok: false, error: error.rejection };
    // This verdict is not stored, and need not be: an activity that has happened never opens again.
    if (error instanceof ActionNotAvailableError) return REPEATED;
    throw error;
  }
}

async function open(gate: Stategate, id: string): Promise<FineApplication> {
  try {
    return await gate.start(FineGraph, { id });
  } catch (error) {
    if (!(error instanceof ApplicationExistsError)) throw error;
    return gate.resume(FineGraph, id);
  }
}

async function findCreated(gate: Stategate, id: string): Promise<FineApplication | undefined> {
  try {
    const fine = await gate.resume(FineGraph, id);
    // A rejected creation leaves an application that is still at its entrypoint, and is no fine yet.
    return hasHappened(fine.state, 'Create Fine') ? fine : undefined;
  } catch (error) {
    if (!(error instanceof ApplicationNotFoundError)) throw error;
    return undefined;
  }
}
