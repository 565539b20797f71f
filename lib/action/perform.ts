import { asFault, FaultError, isInterruption, RejectedError, UsageError } from '../errors';
import { type Change, NO_CHANGES } from '../state/change';
import { difference } from '../state/operations';
import { sealForAudit } from '../state/seal';
import { State, type Trail } from '../state/state';
import type { Values } from '../state/values';
import type { Fields } from '../support/objects';
import { abandon, isThenable, type Task } from '../support/task';
import { describeType } from '../support/text';
import type { ActionPlan } from './action-plan';
import type { Attempt } from './attempt';
import { drain, isGenerator } from './drain';
import type { Sent } from './step-context';

type Methods = Record<string, ((...args: unknown[]) => unknown) | undefined>;

const NO_PARAMETERS: readonly unknown[] = [];

/** What running an action produces, filled in as it goes. Nothing in it is committed yet. */
export interface Effect {
  /** Whether `run` has returned, and so has had its effects, whatever happened afterwards. */
  hasRun: boolean;
  result: unknown;
  /** The result as the journal records it. */
  recordedResult: unknown;
  /** Whether nothing will read `recordedResult`. */
  readonly isUnrecorded?: boolean;
  /** The state to start from, and then the state that the action left. */
  state: State;
  changes: readonly Change[];
  /** The messages that the try which returned has sent. */
  sent?: readonly Sent[] | undefined;
}

/**
 * Runs an action on input that was admitted, and works out what it changed. Gives the rest of the work
 * if it met something to wait for: a generator for every step would be a tenth of a simple one.
 */
export function perform(
  plan: ActionPlan,
  valid: unknown,
  attempt: Attempt,
  effect: Effect,
): Task<void> | undefined {
  const draft = State.wrap(State.valuesOf(effect.state), plan.visible, {
    change: undefined,
    earlier: undefined,
  });
  let next: unknown;
  try {
    const target =
      plan.body.form === 'function' ? undefined : (plan.instance ?? attempt.instanceOf(plan.body.owner));
    if (isThenable(target)) return performLater(plan, valid, attempt, effect, draft, target, undefined);
    const returned = invoke(plan, target, draft, valid, attempt);
    if (!(returned instanceof State) && (isThenable(returned) || isGenerator(returned)))
      return performLater(plan, valid, attempt, effect, draft, target, returned);
    next = conclude(plan, target, returned, draft, attempt, effect);
  } catch (error) {
    throw failureOf(plan, attempt, error);
  }
  recordChanges(plan, draft, next, effect);
  return undefined;
}

/** Carries on with an instance that is still being made, or with what the action has `begun` to return. */
function* performLater(
  plan: ActionPlan,
  valid: unknown,
  attempt: Attempt,
  effect: Effect,
  draft: State,
  instance: unknown,
  begun: object | undefined,
): Task<void> {
  let next: unknown;
  try {
    const target = isThenable(instance) ? yield* attempt.settle(instance, plan.culprit) : instance;
    let returned = begun ?? invoke(plan, target, draft, valid, attempt);
    if (isThenable(returned)) returned = yield* attempt.settle(returned, plan.culprit);
    if (isGenerator(returned)) returned = yield* drain(returned, attempt, plan.culprit);
    next = conclude(plan, target, returned, draft, attempt, effect);
  } catch (error) {
    throw failureOf(plan, attempt, error);
  }
  recordChanges(plan, draft, next, effect);
}

function invoke(
  { body, readable, isStateless }: ActionPlan,
  target: unknown,
  draft: State,
  valid: unknown,
  attempt: Attempt,
): unknown {
  const { context } = attempt;
  attempt.enterBody();
  if (body.form === 'function') return body.run(draft as never, valid as never, context as never);
  if (body.form === 'method')
    return isStateless
      ? (target as Methods)[body.method]!(valid, context)
      : (target as Methods)[body.method]!(draft, valid, context);
  const state = State.wrap(State.valuesOf(draft), readable);
  return (target as Methods).run!(state, valid, context, ...(body.parameters ?? NO_PARAMETERS));
}

/** Notes the result, and gives what is meant to be the new state. */
function conclude(
  plan: ActionPlan,
  target: unknown,
  returned: unknown,
  draft: State,
  attempt: Attempt,
  effect: Effect,
): unknown {
  const isResult = plan.body.form === 'class' || plan.isStateless;
  const isPair =
    !isResult && !(returned instanceof State) && typeof returned === 'object' && returned !== null;
  const result = isResult ? returned : isPair ? (returned as Fields).result : undefined;
  effect.result = result;
  if (!plan.isStateless || effect.isUnrecorded !== true)
    effect.recordedResult =
      plan.redact === undefined ? sealForAudit(result) : plan.redact(sealForAudit(result));
  effect.hasRun = true;
  effect.sent = attempt.sent;
  attempt.maySend = false;
  attempt.throwIfAborted();
  if (plan.isStateless) return draft;
  if (!isResult) return isPair ? ((returned as Fields).state ?? returned) : returned;
  return (target as Methods).update === undefined ? draft : (target as Methods).update!(result, draft);
}

function failureOf(plan: ActionPlan, attempt: Attempt, error: unknown): Error {
  attempt.maySend = false;
  if (error instanceof RejectedError && !error.rejection.filter)
    return new RejectedError({ ...error.rejection, filter: plan.label });
  // An abort or outage of another application that the action called is this action's own failure.
  if (isInterruption(error) && !(error instanceof UsageError) && !attempt.isAborted)
    return new FaultError(plan.culprit, error);
  return asFault(plan.culprit, error);
}

function recordChanges(plan: ActionPlan, draft: State, next: unknown, effect: Effect): void {
  if (!(next instanceof State)) throw notAState(plan, next);
  const before = State.valuesOf(effect.state);
  let after = State.valuesOf(next);
  let changes = changesSince(State.trailOf(draft)!, State.trailOf(next));
  if (changes === undefined) {
    changes = changesToMatch(plan, before, next);
    after = before.applyAll(changes);
  }
  for (let at = 0; at < changes.length; at++) plan.writable.require(changes[at]!.key, 'undeclared_write');
  const isNoOp = changes.length === 0 || (changes.length > 1 && after.unchangedSince(before, changes));
  effect.changes = isNoOp ? NO_CHANGES : changes;
  if (!isNoOp) effect.state = State.wrap(after);
}

/** The writes since `start`, or undefined if the state does not descend from the one handed out. */
function changesSince(start: Trail, newest: Trail | undefined): Change[] | undefined {
  let count = 0;
  for (let trail = newest; trail !== start; trail = trail.earlier, count++)
    if (trail === undefined) return undefined;
  // Sized exactly: history keeps this array, and push() would leave it sixteen spare slots.
  if (count === 1) return [newest!.change!];
  const changes = new Array<Change>(count);
  for (let trail = newest!; count > 0; trail = trail.earlier!) changes[--count] = trail.change!;
  return changes;
}

/** A state built some other way replaces all that the action could see. */
function changesToMatch(plan: ActionPlan, before: Values, next: State): Change[] {
  const seen = before.keys().filter((key) => plan.visible.shows(key));
  const after = next.keys().map((key) => [key, State.valuesOf(next).get(key)] as const);
  return difference(before, seen, after);
}

function notAState(plan: ActionPlan, returned: unknown): UsageError {
  if (isThenable(returned)) abandon(returned);
  const rule =
    plan.body.form === 'class'
      ? 'Its update() must return a State, synchronously'
      : 'Return a State, or { result, state }';
  return new UsageError(
    'invalid_return',
    `${plan.culprit} gave ${describeType(returned)} as the new state. ${rule}.`,
  );
}
