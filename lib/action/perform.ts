import { asFault, FaultError, isInterruption, RejectedError, UsageError } from '../errors';
import { type Change, NO_CHANGES } from '../state/change';
import { difference } from '../state/operations';
import { sealForAudit } from '../state/seal';
import { State, type Trail } from '../state/state';
import type { Values } from '../state/values';
import { abandon, isThenable, type Task } from '../support/task';
import { describeType } from '../support/text';
import type { ActionPlan } from './action-plan';
import type { Attempt } from './attempt';
import { drain, isGenerator } from './drain';

type Methods = Record<string, ((...args: unknown[]) => unknown) | undefined>;

/** What running an action produces, filled in as it goes. Nothing in it is committed yet. */
export interface Effect {
  /** Whether `run` has returned, and so has had its effects, whatever happened afterwards. */
  hasRun: boolean;
  result: unknown;
  /** The result as the journal records it. */
  recordedResult: unknown;
  /** The state to start from, and then the state that the action left. */
  state: State;
  changes: readonly Change[];
}

/** Runs an action on input that was admitted, and works out what it changed. */
export function* perform(plan: ActionPlan, valid: unknown, attempt: Attempt, effect: Effect): Task<void> {
  const { body } = plan;
  const values = State.valuesOf(effect.state);
  const start: Trail = { change: undefined, earlier: undefined };
  const draft = State.wrap(values, plan.visible, start);
  let result: unknown;
  let next: unknown = draft;
  try {
    let target = body.form === 'function' ? undefined : attempt.instanceOf(body.owner);
    if (isThenable(target)) target = yield* attempt.settle(target, plan.culprit);
    let returned =
      body.form === 'function'
        ? body.run(draft as never, valid as never, attempt.context as never)
        : body.form === 'method'
          ? (target as Methods)[body.method]!(draft, valid, attempt.context)
          : (target as Methods).run!(State.wrap(values, plan.readable), valid, attempt.context);
    if (isThenable(returned)) returned = yield* attempt.settle(returned, plan.culprit);
    if (isGenerator(returned)) returned = yield* drain(returned, attempt, plan.culprit);
    if (body.form === 'class') result = returned;
    else if (returned instanceof State || typeof returned !== 'object' || returned === null) next = returned;
    else ({ result, state: next = returned } = returned as { result?: unknown; state?: unknown });
    effect.result = result;
    effect.recordedResult =
      plan.redact === undefined ? sealForAudit(result) : plan.redact(sealForAudit(result));
    effect.hasRun = true;
    attempt.throwIfAborted();
    if (body.form === 'class' && (target as Methods).update !== undefined)
      next = (target as Methods).update!(result, draft);
  } catch (error) {
    if (error instanceof RejectedError && !error.rejection.filter)
      throw new RejectedError({ ...error.rejection, filter: plan.label });
    // An abort or outage of another application that the action called is this action's own failure.
    if (isInterruption(error) && !(error instanceof UsageError) && !attempt.isAborted)
      throw new FaultError(plan.culprit, error);
    throw asFault(plan.culprit, error);
  }
  if (!(next instanceof State)) throw notAState(plan, next);
  recordChanges(plan, start, next as State, effect);
}

function recordChanges(plan: ActionPlan, start: Trail, next: State, effect: Effect): void {
  const before = State.valuesOf(effect.state);
  let after = State.valuesOf(next);
  let changes = changesSince(start, State.trailOf(next));
  if (changes === undefined) {
    changes = changesToMatch(plan, before, next);
    after = before.applyAll(changes);
  }
  for (const change of changes) plan.writable.require(change.key, 'undeclared_write');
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
