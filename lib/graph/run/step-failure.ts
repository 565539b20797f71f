// What becomes of an application when a step throws: it takes an `onError` transition, fails, or stays as it was.
import type { Call } from '../../engine/call';
import { cancelledError } from '../../engine/cancel-watch';
import { commit, commitFailure } from '../../engine/commit';
import type { Step } from '../../engine/step';
import { afterFailure, RERUN } from '../../engine/transactional';
import { AbortedError, isInterruption, LimitError, RejectedError } from '../../errors';
import type { Journal } from '../../journal/journal';
import { activeVisit, type Detour, type Position } from '../../records/position';
import { recordError } from '../../records/stored-error';
import { type Task, wait } from '../../support/task';
import { isBinding } from '../children/cancel-children';
import { ParentStep } from '../children/parent-step';
import type { GraphNode } from '../compile/graph-plan';
import { detourFor } from './error-routes';
import { cancelsVisit, diversion } from './moving';
import { isAsked, NO_REQUEST, type Request, unsettled } from './request';
import type { NextMoves } from './next-moves';

/** A step that began at `started`, and threw. */
export interface Failure {
  readonly node: GraphNode;
  readonly step: Step;
  readonly started: number;
  readonly error: unknown;
}

/** The run that a failure happens in. `steps` is how many it will have taken if the failure is routed. */
export interface FailedRun {
  readonly request: Request;
  readonly steps: number;
  readonly haltBefore: ReadonlySet<GraphNode> | undefined;
  /** Cancels the children of the present visit. */
  leave(): Task<void>;
}

/** What a failure has come to. `haltedAt` is the `onError` target, if the call must halt before it. */
export interface FailureEnd {
  readonly endsCall: boolean;
  readonly hasFailed: boolean;
  readonly haltedAt?: GraphNode | undefined;
}

/** Ends what a step that threw has left open. Gives its error, or `RERUN` if the database has asked for it again. */
export function* endStep(call: Call, thrown: unknown, reruns: number): Task<unknown> {
  const error = yield* afterFailure(call, thrown, reruns);
  return error === RERUN && call.isCancelled
    ? cancelledError(call.instance.inbox!.cancel!.cancellation)
    : error;
}

/** Journals a failure, and says whether the call goes on: on an `onError` route, after a reminder, or into a cancellation. */
export function* handleFailure(
  call: Call,
  before: NextMoves,
  failure: Failure,
  run: FailedRun,
): Task<FailureEnd> {
  const { node, step, error } = failure;
  const { journal, instance } = call;
  const isCancelled = (): boolean => call.isCancelled || journal.position!.cancel !== before.position.cancel;
  const detour = isCancelled() ? undefined : routeOf(call, failure);
  if (detour === undefined) {
    const aftermath = yield* commitUnrouted(call, failure, before, run.request);
    if (aftermath === 'reminded') call.logFailure('A reminder failed in', error, ' It waits as before.');
    // A step that the signal of a cancel has stopped did as it was told.
    const wasTold =
      isCancelled() && !isAsked(run.request) && (!isInterruption(error) || error instanceof AbortedError);
    return { endsCall: aftermath !== 'reminded' && !wasTold, hasFailed: aftermath === 'failed' };
  }
  if (cancelsVisit(before, node) || node.children?.definition.traits.cancelsOnLeaving === true)
    yield* run.leave();
  const hasSent = step instanceof ParentStep && (yield* step.findSends()) && journal.parent !== null;
  const after = instance.movesAt(journal.state, diversion(before, node, detour, hasSent)) as NextMoves;
  const haltedAt = run.haltBefore?.has(after.next!) === true ? after.next : undefined;
  if (haltedAt !== undefined) after.halt();
  yield* commitDetour(call, failure, after, run.steps, run.request);
  return { endsCall: false, hasFailed: false, haltedAt: isCancelled() ? undefined : haltedAt };
}

/** The `onError` transition that takes a failure, if one does. */
function routeOf(call: Call, { node, step, error }: Failure): Detour | undefined {
  const isParent = step instanceof ParentStep;
  if (isParent && (step.isPassedOn(call, error) || step.isStoppedByHook)) return undefined;
  return detourFor(node, error, step.journal.sequence + 1, isParent && step.hasFailedChild);
}

/** Journals a failure that takes an `onError` transition, to `after`. `steps` is how many the call has taken. */
function* commitDetour(
  call: Call,
  { node, step, started, error }: Failure,
  after: NextMoves,
  steps: number,
  request: Request,
): Task<void> {
  const entry = step.toFailure(call, started, error, true);
  if (step instanceof ParentStep) step.recordLeaving(call, entry, true);
  const { inside } = call.journal.position!;
  if (inside?.action !== node.name && isBinding(activeVisit(call.journal.position!))) entry.history = 'clear';
  entry.position = after.position;
  entry.finished = undefined;
  call.idempotent?.mark(entry, steps);
  const delivery = unsettled(request);
  delivery?.take(entry);
  yield* wait(commit(call, entry, call.journal.state, false));
  delivery?.settle(entry);
  if (step instanceof ParentStep) yield* step.afterLeaving();
}

/** What a failure that no transition takes makes of an application. `reminded` is for a soft timer, which counts as fired. */
type Aftermath = 'failed' | 'reminded' | 'unchanged';

/** Journals a failure that no transition takes. Workers leave alone an application that it has `failed`. */
function* commitUnrouted(call: Call, failure: Failure, before: NextMoves, request: Request): Task<Aftermath> {
  const { node, step, started, error } = failure;
  const { journal } = call;
  const parent = step instanceof ParentStep ? step : undefined;
  const wasAsked =
    request.input !== undefined ||
    (request.action !== undefined && (node.plan.needsInput || step.hasChildren));
  const isRefusal = wasAsked && error instanceof RejectedError && parent?.hasFailedChild !== true;
  const isOver = !isRefusal && !isInterruption(error) && parent?.isPassedOn(call, error) !== true;
  // A message for children is settled by the child that it is for, or else after this call.
  const delivery = parent === undefined && !isInterruption(error) ? unsettled(request) : undefined;
  const timer = before.firing?.edge.to === node ? before.firing.edge : undefined;
  const isReminder = isOver && timer?.isSoft === true && !isAsked(request);
  // Only what the graph would have run anyway can fail it, and not by a caller's own mistake, or by any message.
  const stops =
    isOver &&
    delivery === undefined &&
    (timer === undefined ? node === before.awaited : timer.isSoft !== true);
  // A scheduler would add an entry at every poll for an error that only passes through, and anyone could by large input.
  const isOfCaller = isAsked(request) && request.delivery === undefined && !(error instanceof LimitError);
  const isRecorded =
    stops || isReminder || delivery !== undefined || (call.records(error) && (isOver || isOfCaller));
  const entry = isRecorded ? step.toFailure(call, started, error) : call.entry('wait', {});
  const leaves = parent?.recordLeaving(call, entry, isOver) === true && journal.lease.isHeld;
  if ((stops || isReminder) && timer?.mark !== undefined) entry.position = before.afterFailure();
  if (stops) entry.position = failedAt(entry.position!, journal, error);
  delivery?.setAside(entry, node.plan.redact);
  const { sequence } = journal;
  // Once the call has got anything done, a later rejection is not its answer, and a repeat carries on.
  const isAnswer = request !== NO_REQUEST && parent?.hasMoved !== true;
  // The call goes on after a reminder, or into a cancellation, and needs its lease for that.
  const goesOn = isReminder || journal.position!.cancel !== before.position.cancel;
  if (isRecorded || leaves) yield* commitFailure(call, entry, isAnswer, !goesOn);
  if (journal.sequence === sequence) return 'unchanged';
  delivery?.settle(entry);
  // The commit may have met a cancel, which goes before any failure.
  if (stops && journal.position!.pause === 'failed') return 'failed';
  return isReminder ? 'reminded' : 'unchanged';
}

/** A position at which an application has failed. A child keeps why, for its parent. */
export function failedAt(position: Position, { parent }: Journal, error: unknown): Position {
  return { ...position, pause: 'failed', failure: parent === null ? undefined : recordError(error) };
}
