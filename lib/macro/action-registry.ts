import { type ActionPlan, planOf } from '../action/action-plan';
import { BoundAction } from '../action/definition';
import { sameContent } from '../state/equality';
import { expose } from '../state/expose';
import { sealForAudit } from '../state/seal';
import { collectProblems, throwProblems } from '../support/decorators';
import type { Fields } from '../support/objects';
import { quote, suggest } from '../support/text';

/** Actions by the names that stored data knows them by. */
export class ActionRegistry {
  private readonly byName = new Map<string, unknown[]>();

  /** Refuses an action without a name, and two with the same. One action may be listed with several bindings. */
  constructor(actions: Iterable<unknown>) {
    const problems: string[] = [];
    for (const action of actions) {
      const plan = collectProblems(problems, () => planOf(action));
      if (plan === undefined) continue;
      const { name } = plan.options;
      if (name === undefined) {
        problems.push(
          `${plan.culprit} needs a \`name\` option: stored data cannot rely on the name of a class or function.`,
        );
        continue;
      }
      const namesakes = this.byName.get(name) ?? [];
      if (namesakes.some((other) => planOf(other).definition !== plan.definition)) {
        problems.push(`Two actions are named ${quote(name)}. Give each its own name.`);
      }
      this.byName.set(name, [...namesakes, action]);
    }
    throwProblems(problems);
  }

  /** The action with this name and these sealed bound fields. An unbound action in the list allows any binding. */
  find(name: string, bound: unknown): unknown {
    const namesakes = this.byName.get(name) ?? [];
    const listed = namesakes.find((action) => sameContent(sealForAudit(planOf(action).bound), bound));
    const unbound = namesakes.find((action) => !(action instanceof BoundAction));
    return (
      listed ??
      (unbound === undefined ? undefined : new BoundAction(unbound, { ...(expose(bound) as Fields) }))
    );
  }

  /** Whether stored data could find this action again. */
  has(plan: ActionPlan): boolean {
    const found = this.find(plan.label, sealForAudit(plan.bound));
    return found !== undefined && planOf(found).definition === plan.definition;
  }

  /** Says why {@link find} found nothing. */
  whyNot(name: string): string {
    if (this.byName.has(name)) return `the action ${quote(name)} is known, but not with these bound fields.`;
    return `the action ${quote(name)} is not among the known actions.${suggest(name, this.byName.keys())}`;
  }
}
