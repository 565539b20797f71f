import { asFault } from '../errors';
import { State } from '../state/state';
import type { Values } from '../state/values';
import { isThenable, type Task } from '../support/task';
import type { ActionPlan } from './action-plan';
import type { Attempt } from './attempt';

type Compensate = (result: unknown, state: State, context: unknown, ...parameters: unknown[]) => unknown;

/** Takes back an action's effects. `values` are those that the action left. */
export function* compensate(plan: ActionPlan, result: unknown, values: Values, attempt: Attempt): Task<void> {
  const culprit = `${plan.culprit}, compensating,`;
  try {
    const { body } = plan;
    let owner = body.form === 'function' ? undefined : (plan.instance ?? attempt.instanceOf(body.owner));
    if (isThenable(owner)) owner = yield* attempt.settle(owner, culprit);
    const holder: { compensate?: Compensate } = plan.options.compensate === undefined ? owner! : plan.options;
    const parameters = (body.form === 'class' && body.parameters) || [];
    const state = State.wrap(values, plan.visible);
    const done = holder.compensate!.call(owner, result, state, attempt.context, ...parameters);
    if (isThenable(done)) yield* attempt.settle(done, culprit);
  } catch (error) {
    throw asFault(culprit, error);
  }
}
