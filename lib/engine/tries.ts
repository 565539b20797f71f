// The part of the step pipeline that only hooks, retries and timeouts need. A step without them skips it.
import type { Attempt } from '../action/attempt';
import { retryDelay } from '../action/retry-policy';
import { TimeoutError } from '../errors';
import type { State } from '../state/state';
import { storedError } from '../records/entry';
import type { Task } from '../support/task';
import type { Call } from './call';
import type { Step } from './step';

/** Tries a step as often as its policy allows, inside its hooks. */
export function* runGuarded(step: Step, call: Call, state: State): Task<void> {
  const { hooks } = call;
  try {
    if (hooks !== undefined) yield* hooks.openStep(step, state);
    for (let tries = 1; ; tries++) {
      const attempt = call.begin(step, tries);
      try {
        const work = (): Task<void> => withinTimeout(step, call, state, attempt);
        return yield* hooks === undefined ? work() : hooks.aroundStep(step, work);
      } catch (error) {
        if (hooks !== undefined) yield* hooks.stepFailed(step, error);
        const { retry } = step.plan.options;
        // The reader of a stream would get its chunks twice.
        const delay = retry === undefined || attempt.hasEmitted ? undefined : retryDelay(retry, tries, error);
        if (delay === undefined) throw error;
        // Only the latest are kept, so that endless retries stay within memory and the record limit.
        step.retried = [...(step.retried ?? []).slice(-19), storedError(error)];
        step.attempts = tries + 1;
        if (!call.sync) yield* call.sleep(delay);
      }
    }
  } catch (error) {
    if (hooks !== undefined) yield* hooks.closeSteps({ error });
    throw error;
  }
}

function* withinTimeout(step: Step, call: Call, state: State, attempt: Attempt): Task<void> {
  const { timeout } = step.plan.options;
  if (timeout === undefined) return yield* step.tryOnce(call, state, attempt);
  const { clock } = call.journal.runtime;
  const expire = (): void => attempt.abort(new TimeoutError(step.action, timeout));
  const started = clock.now();
  const cancel = clock.setTimer(timeout, expire, 'timeout');
  try {
    yield* step.tryOnce(call, state, attempt);
  } finally {
    cancel();
  }
  // Code that never waits gives the timer no chance to fire.
  if (clock.now() - started > timeout) expire();
  attempt.throwIfAborted();
}
