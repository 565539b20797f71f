// The entries that a run writes when no step commits: failures, and waits for children.
import type { Detour, Entry } from '../../records/entry';
import { type Task, wait } from '../../support/task';
import type { Call } from '../../engine/call';
import type { IdempotentCall } from '../../engine/idempotent-call';
import type { Step } from '../../engine/step';
import type { NextMoves } from './next-moves';
import type { GraphInstance } from './graph-instance';

/** A step that began at `started`, and threw. */
export interface Failure {
  readonly step: Step;
  readonly started: number;
  readonly error: unknown;
}

/** Journals a failure that ends the call. If it `stops` the application, workers leave that alone from now on. */
export function* recordFailure(
  instance: GraphInstance,
  call: Call,
  { step, started, error }: Failure,
  stops: boolean,
): Task<void> {
  if (!stops && !call.records(error)) return;
  const { state, position } = instance.journal;
  const after = stops ? instance.foresee(state, { ...position!, pause: 'failed' }).position : position;
  yield* call.commitFailure(step.toFailure(call, started, error, after));
}

/** How things will stand once a failure has taken an `onError` transition. */
export function foreseeDetour(instance: GraphInstance, detour: Detour): NextMoves {
  const { state, position } = instance.journal;
  return instance.foresee(state, { last: position!.last, since: position!.since, detour });
}

/** Journals a failure that takes an `onError` transition. `steps` is how many the call has taken. */
export function recordDetour(
  call: Call,
  { step, started, error }: Failure,
  after: NextMoves,
  steps: number,
): Task<void> {
  return commitInPassing(call, step.toFailure(call, started, error, after.position), after, steps);
}

/** Records that a step's children wait, unless the position already says so and no caller has `moved` them. */
export function* recordWaiting(
  instance: GraphInstance,
  call: Call,
  { action, inside }: Step,
  started: number,
  moved: boolean,
  steps: number,
): Task<void> {
  const { state, position, runtime } = instance.journal;
  if (
    !moved &&
    position!.pause === undefined &&
    JSON.stringify(position!.inside) === JSON.stringify(inside)
  ) {
    if (call.hooks !== undefined) yield* call.hooks.closeSteps();
    return;
  }
  const after = instance.foresee(state, { ...position!, pause: undefined, unreported: undefined, inside });
  const time = runtime.clock.now();
  // Undo could not call the children back.
  const entry = call.entry('wait', time, {
    action,
    position: after.position,
    duration: time - started,
    history: 'clear',
  });
  yield* commitInPassing(call, entry, after, steps);
}

/** Leaves a call's key with the parent before its input goes to a child. Otherwise a repeat after a crash could hand it to a later action. */
export function* recordForwarding(
  instance: GraphInstance,
  call: Call,
  idempotent: IdempotentCall,
  { action }: Step,
): Task<void> {
  const { journal, moves } = instance;
  const entry = call.entry('wait', journal.runtime.clock.now(), { action });
  idempotent.markForwarding(entry, placeOf(instance));
  yield* wait(call.commit(entry, journal.state, moves, false));
}

/** Differs once the application has left the action that it is at. */
export function placeOf({ journal }: GraphInstance): string {
  return `${journal.commits}/${journal.position!.detour?.sequence ?? 0}`;
}

function commitInPassing(call: Call, entry: Entry, after: NextMoves, steps: number): Task<void> {
  call.idempotent?.mark(entry, steps);
  return wait(call.commit(entry, call.journal.state, after, false));
}
