import { methodActionsOf } from '../action/action-decorator';
import { ActionPlan } from '../action/action-plan';
import { isCalledByOthers, withStandIns } from '../action/other-members';
import type { Runtime } from '../engine/runtime';
import { DefinitionError, UsageError } from '../errors';
import { collectProblems, throwProblems } from '../support/decorators';
import type { Class } from '../support/objects';
import { requireServiceClass } from './checked';
import { callService } from './service-call';

/** The checked services of one gate. Each is compiled once. */
export class ServiceCatalog {
  private readonly services = new WeakMap<Class, object>();

  constructor(private readonly runtime: Runtime) {}

  /** The checked service of a class. Throws a `DefinitionError` with every mistake in it or its wiring. */
  serviceOf(type: Class): object {
    requireServiceClass('service()', type);
    if (!this.services.has(type)) this.services.set(type, this.build(type));
    return this.services.get(type)!;
  }

  private build(type: Class): object {
    const { runtime } = this;
    const actions = methodActionsOf(type);
    const service = withStandIns(
      type,
      (name) => () => Promise.reject(notOffered(type, name, actions.has(name))),
    );
    const problems: string[] = [];
    const stateless = [...actions].filter(([, { options }]) => options.stateless === true);
    if (stateless.length === 0)
      throw new DefinitionError(`${type.name} has no method marked with @Action({ stateless: true }).`);
    for (const [method, definition] of stateless) {
      const place = `${type.name}.${method}`;
      if (isCalledByOthers(method))
        problems.push(`${place} would be called unasked, as by \`await\` or a container. Rename it.`);
      // Hooks and errors see the calls of all services, and a method's name alone would not tell them apart.
      const label = definition.label === method ? place : definition.label;
      const plan = collectProblems(problems, () => new ActionPlan(definition, undefined, label));
      if (plan === undefined) continue;
      problems.push(...runtime.wiringProblems(plan.classes));
      const value = (input: unknown, options: unknown): Promise<unknown> =>
        callService(runtime, plan, input, options);
      Object.defineProperty(service, method, { value, enumerable: true, writable: true, configurable: true });
    }
    throwProblems([...new Set(problems)]);
    return Object.defineProperty(service, Symbol.toStringTag, { value: 'Checked' });
  }
}

function notOffered(type: Class, name: string, isAction: boolean): UsageError {
  const advice = isAction
    ? 'It takes a state, so apply it on a timeline or in a graph'
    : `Make it a method marked with @Action({ stateless: true }), or call it on an instance of ${type.name}`;
  return new UsageError(
    'invalid_argument',
    `${type.name}.${name} is not a stateless action, so the checked service does not run it. ${advice}.`,
  );
}
