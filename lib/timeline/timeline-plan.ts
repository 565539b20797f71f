import { type ActionPlan, planOf } from '../action/action-plan';
import type { AnyAction } from '../action/action-types';
import { identityOf } from '../action/identity';
import { LoadError, UsageError } from '../errors';
import type { Move } from '../records/entry';
import { collectProblems, throwProblems } from '../support/decorators';
import { ActionRegistry } from '../macro/action-registry';
import { StateModel, type StateSettings } from '../journal/state-model';
import type { Runtime } from '../engine/runtime';

/** What a timeline was opened with. */
export class TimelinePlan extends StateModel {
  readonly graph = null;
  readonly description = undefined;
  /** Only a stored timeline must find its actions again by name. */
  private readonly registry: ActionRegistry | undefined;
  /** The actions that have been checked, with what idempotency keys know each by. */
  private readonly admitted = new WeakMap<ActionPlan, string>();

  constructor(
    private readonly runtime: Runtime,
    options: StateSettings & { readonly actions?: readonly AnyAction[] },
    stored: boolean,
  ) {
    super(options);
    const { actions = stored ? undefined : [] } = options;
    if (!Array.isArray(actions))
      throw new UsageError('invalid_argument', '`actions` must list the actions that may be applied.');
    const problems = runtime.wiringProblems(this.schema?.classes ?? []);
    for (const action of actions)
      problems.push(
        ...runtime.wiringProblems(collectProblems(problems, () => planOf(action))?.classes ?? []),
      );
    this.registry = stored ? collectProblems(problems, () => new ActionRegistry(actions)) : undefined;
    throwProblems(problems);
  }

  place(): undefined {
    return undefined;
  }

  /** The plan of an action that may be applied. */
  admit(action: unknown): ActionPlan {
    const plan = planOf(action);
    if (this.admitted.has(plan)) return plan;
    if (this.registry?.has(plan) === false) {
      throw new UsageError(
        'invalid_argument',
        `${plan.culprit} is not one of this stored timeline's. Add it to \`actions\`.`,
      );
    }
    throwProblems(this.runtime.wiringProblems(plan.classes));
    this.admitted.set(plan, this.registry === undefined ? identityOf(plan.definition) : plan.label);
    return plan;
  }

  /** A stored timeline's names are unique. In memory, two actions may have one name, or none. */
  keyNameOf(plan: ActionPlan): string {
    return this.admitted.get(plan) ?? plan.label;
  }

  /** The listed action that a recorded move ran, unless it is gone. */
  actionFor({ action, bound }: Move): { action: AnyAction; plan: ActionPlan } | undefined {
    const found = this.registry?.find(action, bound) as AnyAction | undefined;
    return found && { action: found, plan: planOf(found) };
  }

  /** The plan of the action that a recorded move ran. */
  planFor(id: string, move: Move): ActionPlan {
    const plan = (move.plan as ActionPlan | undefined) ?? this.actionFor(move)?.plan;
    if (plan === undefined) throw new LoadError(id, `in its history, ${this.registry!.whyNot(move.action)}`);
    return plan;
  }
}
