import { ActionNotAvailableError } from '../errors';
import type { MaybePromise, Task } from '../support/task';
import type { Call, CallOptions } from '../timeline/call';
import { type Validated, validateStep } from '../timeline/validated';
import type { Outcome } from '../validation/outcome';
import { Run } from './run';
import type { StepResult } from './run-options';
import type { Walker } from './walker';

type Checked = Outcome<Validated<StepResult>>;

/** Runs the checks of an action on an isolated input. One that is not available is a rejection here, since asking returns. */
export function validateAction(
  walker: Walker,
  action: string | undefined,
  input: unknown,
  options: CallOptions,
): MaybePromise<Checked> {
  return walker.calls.read('validate', options, function* (call: Call): Task<Checked> {
    const available = walker.outlook.available();
    if (action === undefined || !available.includes(action)) {
      const { code, message } = new ActionNotAvailableError(action ?? null, available);
      return { ok: false, error: { code, message, filter: walker.graph.graph, path: [] } };
    }
    const step = walker.stepFor(walker.nodeFor(action), action, input);
    const execute = (later: Call): Task<StepResult> =>
      new Run(walker, 'execute()', { action, input }, 1, step).advance(later, false);
    return yield* validateStep(walker.calls, call, options, step, execute);
  });
}
