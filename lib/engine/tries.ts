// The part of the step pipeline that only hooks, retries and timeouts need. A step without them skips it.
import type { ActionPlan } from '../action/action-plan';
import type { Attempt, Intent } from '../action/attempt';
import { retryDelay } from '../action/retry-policy';
import { TimeoutError } from '../errors';
import { type ErrorRecord, recordError } from '../records/stored-error';
import type { State } from '../state/state';
import type { Task } from '../support/task';
import type { Call } from './call';
import type { HookedStep } from './hook-runner';
import { insideHooks, inTransaction, rollBack } from './transactional';

/** What trying a step needs of it. */
export interface GuardedStep extends HookedStep, Intent {
  readonly action: string;
  readonly plan: ActionPlan;
  attempts: number | undefined;
  retried: ErrorRecord[] | undefined;
  beforeTransaction(call: Call, attempt: Attempt): Task<void>;
  tryOnce(call: Call, state: State, attempt: Attempt): Task<void>;
}

/** Tries a step as often as its policy allows, inside its hooks. */
export function* runGuarded(step: GuardedStep, call: Call, state: State): Task<void> {
  const { hooks } = call;
  try {
    if (hooks !== undefined) yield* hooks.openStep(step, state);
    for (let tries = 1; ; tries++) {
      const attempt = call.begin(step, tries);
      try {
        const work = (): Task<void> =>
          withinTimeout(step.plan, call, attempt, step.tryOnce(call, state, attempt));
        if (step.plan.isTransactional) return yield* tryInTransaction(step, call, attempt, work);
        return yield* hooks === undefined ? work() : hooks.aroundStep(step, work);
      } catch (thrown) {
        const error = step.plan.isTransactional ? yield* rollBack(call, thrown) : thrown;
        if (hooks !== undefined) yield* hooks.stepFailed(step, error);
        const { retry } = step.plan.options;
        // The reader of a stream would get its chunks twice.
        const delay =
          retry === undefined || attempt.hasEmitted || call.isCancelled
            ? undefined
            : retryDelay(retry, tries, error);
        if (delay === undefined) throw error;
        // Only the latest are kept, so that endless retries stay within memory and the record limit.
        step.retried = [...(step.retried ?? []).slice(-19), recordError(error)];
        step.attempts = tries + 1;
        if (!call.sync) yield* call.sleep(delay);
      }
    }
  } catch (error) {
    if (hooks !== undefined) yield* hooks.closeSteps({ error });
    throw error;
  }
}

function tryInTransaction(
  step: GuardedStep,
  call: Call,
  attempt: Attempt,
  work: () => Task<void>,
): Task<void> {
  const { hooks } = call;
  function* transact(): Task<void> {
    yield* step.beforeTransaction(call, attempt);
    yield* inTransaction(call, attempt, step.plan, true, work());
  }
  return hooks === undefined
    ? transact()
    : insideHooks(call, (inner) => hooks.aroundStep(step, inner), transact());
}

/** Runs the work of one try, and fails it if it takes longer than the action's `timeout`. */
export function* withinTimeout<T>(plan: ActionPlan, call: Call, attempt: Attempt, work: Task<T>): Task<T> {
  const { timeout } = plan.options;
  if (timeout === undefined) return yield* work;
  const { clock } = call.runtime;
  const expire = (): void => attempt.abort(new TimeoutError(plan.label, timeout));
  let started = clock.timerTime();
  let cancel = clock.setTimer(timeout, expire, 'timeout');
  attempt.pauseTimeout = () => {
    const used = clock.timerTime() - started;
    cancel();
    return () => {
      started = clock.timerTime() - used;
      cancel = clock.setTimer(Math.max(timeout - used, 0), expire, 'timeout');
    };
  };
  let value: T;
  try {
    value = yield* work;
  } finally {
    cancel();
    attempt.pauseTimeout = undefined;
  }
  // Code that never waits gives the timer no chance to fire.
  if (clock.timerTime() - started > timeout) expire();
  attempt.throwIfAborted();
  return value;
}
