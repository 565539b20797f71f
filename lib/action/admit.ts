import { State } from '../state/state';
import type { Logger } from '../support/logger';
import { type Fields, isRecord } from '../support/objects';
import { type MaybePromise, type Task, wait } from '../support/task';
import { describeType } from '../support/text';
import type { Environment } from '../validation/context';
import { brokenRule, invalidInput, missingInput } from '../validation/input-issues';
import { findForbiddenKey, isolateInput, RefusedInput } from '../validation/isolate-input';
import { ok, type Outcome, type Rejected } from '../validation/outcome';
import type { ActionPlan } from './action-plan';
import { WHOLE_INPUT } from './definition';

/** What the filters of a stateless action see, wherever it runs. */
export const NO_STATE: State = State.of({});

/** Takes a caller's isolated input through an action's input type, conversions and filters. */
export function admit(
  plan: ActionPlan,
  state: State,
  input: unknown,
  environment: Environment,
): Task<Outcome<unknown>> {
  const refusal = screen(plan, input);
  if (refusal !== undefined) return wait(refusal);
  if (plan.check === undefined) return wait(ok());
  return plan.check.run(plan.isStateless ? NO_STATE : state, wholeInput(plan, input), environment);
}

/** Takes an input through only the synchronous rules of the input type. It is for a message, whose state is yet to come. */
export function preadmit(plan: ActionPlan, input: unknown, logger: Logger): MaybePromise<Outcome<unknown>> {
  const whole = wholeInput(plan, input);
  const isLeftOut = whole === undefined && plan.options.optional === true;
  return screen(plan, input) ?? (isLeftOut ? undefined : plan.input?.screen(whole, logger)) ?? ok();
}

function wholeInput({ bound, isFixed }: ActionPlan, input: unknown): unknown {
  if (bound === undefined) return input;
  const copy = isolateInput(bound, Infinity) as Fields;
  return isFixed ? copy[WHOLE_INPUT] : { ...(input as Fields), ...copy };
}

/** What can be refused before any rule runs. */
function screen(
  { input: type, bound, label, needsInput, isFixed }: ActionPlan,
  input: unknown,
): Rejected | undefined {
  if (input === undefined)
    // A schema knows for itself whether it has a default.
    return needsInput && bound === undefined && type!.kind !== 'schema'
      ? missingInput(type!.check.label)
      : undefined;
  if (type === undefined || isFixed) return brokenRule(label, 'noInput', 'this action takes no input');
  const refused =
    input instanceof RefusedInput ? input : type.kind === 'unchecked' ? undefined : findForbiddenKey(input);
  if (refused !== undefined) return invalidInput(type.check.label, [refused.issue]);
  if (bound === undefined) return undefined;
  if (!isRecord(input))
    return brokenRule(type.check.label, 'isObject', `must be an object, not ${describeType(input)}`);
  const overridden = Object.keys(bound).filter(
    (field) => Object.hasOwn(input, field) && input[field] !== undefined,
  );
  if (overridden.length === 0) return undefined;
  return invalidInput(
    type.check.label,
    overridden.map((field) => ({
      path: [field],
      rule: 'boundField',
      message: 'is bound, and cannot be passed',
    })),
  );
}
