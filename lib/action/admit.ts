import type { State } from '../state/state';
import { type Fields, isRecord } from '../support/objects';
import { type Task, wait } from '../support/task';
import { describeType } from '../support/text';
import type { Environment } from '../validation/context';
import { brokenRule, invalidInput, missingInput } from '../validation/input-issues';
import { findForbiddenKey, isolateInput, RefusedInput } from '../validation/isolate-input';
import { ok, type Outcome, type Rejected } from '../validation/outcome';
import type { ActionPlan } from './action-plan';
import { WHOLE_INPUT } from './definition';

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
  if (plan.bound === undefined) return plan.check.run(state, input, environment);
  const bound = isolateInput(plan.bound, Infinity) as Fields;
  return plan.check.run(
    state,
    plan.isFixed ? bound[WHOLE_INPUT] : { ...(input as Fields), ...bound },
    environment,
  );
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
