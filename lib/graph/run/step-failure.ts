// What becomes of an application when a step throws: it takes an `onError` transition, fails, or stays as it was.
import type { Call } from '../../engine/call';
import { commit, commitFailure } from '../../engine/commit';
import type { Step } from '../../engine/step';
import { isInterruption, LimitError, RejectedError } from '../../errors';
import type { Detour } from '../../records/position';
import { recordError } from '../../records/stored-error';
import { type Task, wait } from '../../support/task';
import { ParentStep } from '../children/parent-step';
import type { GraphNode } from '../compile/graph-plan';
import { detourFor } from './error-routes';
import { isAsked, NO_REQUEST, type Request } from './request';
import type { NextMoves } from './next-moves';

/** A step that began at `started`, and threw. */
export interface Failure {
  readonly node: GraphNode;
  readonly step: Step;
  readonly started: number;
  readonly error: unknown;
}

/** The `onError` transition that takes a failure, if one does. */
export function routeOf(call: Call, { node, step, error }: Failure): Detour | undefined {
  const isParent = step instanceof ParentStep;
  if (isParent && (step.isPassedOn(call, error) || step.isStoppedByHook)) return undefined;
  return detourFor(node, error, step.journal.sequence + 1, isParent && step.hasFailedChild);
}

/** Journals a failure that takes an `onError` transition, to `after`. `steps` is how many the call has taken. */
export function* commitDetour(
  call: Call,
  { step, started, error }: Failure,
  after: NextMoves,
  steps: number,
): Task<void> {
  const entry = step.toFailure(call, started, error, true);
  if (step instanceof ParentStep) step.recordLeaving(call, entry, true);
  entry.position = after.position;
  entry.finished = undefined;
  call.idempotent?.mark(entry, steps);
  yield* wait(commit(call, entry, call.journal.state, false));
  if (step instanceof ParentStep) yield* step.afterLeaving();
}

/** Journals a failure that ends the call. Gives whether it stops the application, which workers then leave alone. */
export function* commitUnrouted(
  call: Call,
  failure: Failure,
  before: NextMoves,
  request: Request,
): Task<boolean> {
  const { node, step, started, error } = failure;
  const { journal } = call;
  const parent = step instanceof ParentStep ? step : undefined;
  const wasAsked =
    request.input !== undefined ||
    (request.action !== undefined && (node.plan.needsInput || step.hasChildren));
  const isRefusal = wasAsked && error instanceof RejectedError && parent?.hasFailedChild !== true;
  const isOver = !isRefusal && !isInterruption(error) && parent?.isPassedOn(call, error) !== true;
  // Only what the graph would have run anyway can fail it, and not by the caller's own mistake.
  const stops = isOver && node === before.next;
  // A scheduler would add an entry at every poll for an error that only passes through, and anyone could by large input.
  const isRecorded =
    stops || (call.records(error) && (isOver || (isAsked(request) && !(error instanceof LimitError))));
  const entry = isRecorded ? step.toFailure(call, started, error) : call.entry('wait', {});
  const leaves = parent?.recordLeaving(call, entry, isOver) === true && journal.lease.isHeld;
  if (stops)
    entry.position = {
      ...entry.position!,
      pause: 'failed',
      failure: journal.parent === null ? undefined : recordError(error),
    };
  const { sequence } = journal;
  // Once the call has got anything done, a later rejection is not its answer, and a repeat carries on.
  const isAnswer = request !== NO_REQUEST && parent?.hasMoved !== true;
  if (isRecorded || leaves) yield* commitFailure(call, entry, isAnswer);
  return stops && journal.sequence > sequence;
}
