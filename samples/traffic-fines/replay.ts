import {
  ActionNotAvailableError,
  type Application,
  ApplicationNotFoundError,
  ok,
  type Outcome,
  reject,
  RejectedError,
  type Rejection,
  type State,
  type Stategate,
} from 'stategate';
import { type Fine, hasHappened } from './fine/fine';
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
  /** The final state of each fine that had an event accepted, by id. */
  readonly fines: ReadonlyMap<string, State<Fine>>;
}

/** Within the gate's default limit on the length of an id. */
const FINE_ID = /^.{1,255}$/;
const UNKNOWN_FINE = reject('unknown_fine', 'no such fine has been created');

/** Applies each event to its fine's application, and carries on after a rejection. */
export async function replay(gate: Stategate, events: Iterable<LogEvent>): Promise<Replay> {
  const verdicts: Verdict[] = [];
  const fines = new Map<string, State<Fine>>();
  for (const event of events) {
    const outcome = await apply(gate, event);
    if (outcome.ok) fines.set(event.fineId, outcome.value);
    verdicts.push(outcome.ok ? { event } : { event, rejection: outcome.error });
  }
  return { verdicts, fines };
}

async function apply(gate: Stategate, event: LogEvent): Promise<Outcome<State<Fine>>> {
  if (!FINE_ID.test(event.fineId))
    return reject('invalid_fine_id', "a fine's id must be one line of 1 to 255 characters");
  const request = requestFor(event);
  if (!request.ok) return request;
  const fine = await open(gate, event.fineId, request.value.action === 'Create Fine');
  if (fine === undefined) return UNKNOWN_FINE;

  try {
    return ok((await fine.step(request.value)).state);
  } catch (error) {
    if (error instanceof RejectedError) return { ok: false, error: error.rejection };
    if (!(error instanceof ActionNotAvailableError)) throw error;
    // A rejected creation leaves an application that is still at its entrypoint, and is no fine yet.
    return hasHappened(fine.state, 'Create Fine')
      ? reject('repeated_activity', 'this activity has already happened, and only payments may repeat')
      : UNKNOWN_FINE;
  }
}

async function open(
  gate: Stategate,
  id: string,
  mayStart: boolean,
): Promise<Application<Fine, FineGraph['actions']> | undefined> {
  try {
    return await gate.resume(FineGraph, id);
  } catch (error) {
    if (!(error instanceof ApplicationNotFoundError)) throw error;
    return mayStart ? gate.start(FineGraph, { id }) : undefined;
  }
}
