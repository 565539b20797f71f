import type { Call } from '../../engine/call';
import type { CallOptions } from '../../engine/call-options';
import { type Validated, validated } from '../../engine/validated';
import { ActionNotAvailableError, RejectedError } from '../../errors';
import type { MaybePromise, Task } from '../../support/task';
import { ok, type Outcome } from '../../validation/outcome';
import { checkStep } from '../children/check-request';
import type { GraphInstance } from './graph-instance';
import { Run } from './run';
import type { StepResult } from './run-options';

type Checked = Outcome<Validated<StepResult>>;

/** Runs the checks of an action on an isolated input. One that is not available is a rejection here, since asking returns. */
export function validateAction(
  instance: GraphInstance,
  action: string,
  input: unknown,
  options: CallOptions,
): MaybePromise<Checked> {
  return instance.calls.read('validate', options, (call) => check(call, instance, action, input, options));
}

function* check(
  call: Call,
  instance: GraphInstance,
  action: string,
  input: unknown,
  options: CallOptions,
): Task<Checked> {
  try {
    if (typeof action !== 'string') throw new ActionNotAvailableError(null, instance.moves.available());
    const node = instance.nodeFor({ action, input });
    const checked = yield* checkStep(call, instance, node, { action, input }, 'validate');
    const execute = (later: Call): Task<StepResult> =>
      new Run(instance, 'execute()', { action, input }, 1, { checked }).advance(later, false);
    return ok(
      validated(instance.calls, options, node.children !== undefined, checked?.step.checkedValue, execute),
    );
  } catch (error) {
    if (error instanceof RejectedError) return { ok: false, error: error.rejection };
    if (!(error instanceof ActionNotAvailableError)) throw error;
    const { code, message } = error;
    return { ok: false, error: { code, message, filter: instance.graph.graph, path: [] } };
  }
}
