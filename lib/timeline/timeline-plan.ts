import { type ActionPlan, planOf } from '../action/action-plan';
import type { AnyAction } from '../action/action-types';
import { LoadError, UsageError } from '../errors';
import type { Move } from '../records/entry';
import type { Progress } from '../store/state-store';
import { collectProblems, throwProblems } from '../support/decorators';
import { ActionRegistry } from '../macro/action-registry';
import { StateModel, type StateSettings } from '../journal/state-model';
import type { Runtime } from '../engine/runtime';

/** How a timeline appears in a list of applications. */
export const TIMELINE_PROGRESS: Progress = { status: 'waiting', action: null, wakeAt: null };

/** What a timeline was opened with. */
export class TimelinePlan extends StateModel {
  readonly graph = null;
  readonly description = undefined;
  /** Only a stored timeline must find its actions again by name. */
  private readonly registry: ActionRegistry | undefined;
  private readonly admitted = new WeakSet<ActionPlan>();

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

  progressAt(): Progress {
    return TIMELINE_PROGRESS;
  }

  errorAt(): undefined {
    return undefined;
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
    this.admitted.add(plan);
    return plan;
  }

  /** The action that a recorded move ran. */
  planFor(id: string, { plan, action, bound }: Move): ActionPlan {
    if (plan !== undefined) return plan as ActionPlan;
    const found = this.registry?.find(action, bound);
    if (found === undefined) throw new LoadError(id, `in its history, ${this.registry!.whyNot(action)}`);
    return planOf(found);
  }
}
