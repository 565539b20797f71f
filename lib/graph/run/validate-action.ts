import { ActionNotAvailableError } from '../../errors';
import type { MaybePromise, Task } from '../../support/task';
import type { Call, CallOptions } from '../../engine/call';
import { type Validated, validateStep } from '../../engine/validated';
import type { Outcome } from '../../validation/outcome';
import { Run } from './run';
import type { StepResult } from './run-options';
import type { GraphInstance } from './graph-instance';

type Checked = Outcome<Validated<StepResult>>;

/** Runs the checks of an action on an isolated input. One that is not available is a rejection here, since asking returns. */
export function validateAction(
  instance: GraphInstance,
  action: string | undefined,
  input: unknown,
  options: CallOptions,
): MaybePromise<Checked> {
  return instance.calls.read('validate', options, function* (call: Call): Task<Checked> {
    const available = instance.moves.available();
    if (action === undefined || !available.includes(action)) {
      const { code, message } = new ActionNotAvailableError(action ?? null, available);
      return { ok: false, error: { code, message, filter: instance.graph.graph, path: [] } };
    }
    const step = instance.stepFor(instance.nodeFor(action), action, input);
    const execute = (later: Call): Task<StepResult> =>
      new Run(instance, 'execute()', { action, input }, 1, step).advance(later, false);
    return yield* validateStep(instance.calls, call, options, step, execute);
  });
}
