import type { ModulesContainer } from '@nestjs/core';
import { actionsOf, type AnyAction, type Class, DefinitionError, type Stategate } from '../index';
import type { NestResolver } from './nest-resolver';

/**
 * Throws one error with every mistake in the graphs and the hooks, and every class that an action among the providers
 * needs and Nest lacks. So a missing filter stops start-up even if no listed graph has its action.
 */
export function survey(
  gate: Stategate,
  graphs: readonly Class[],
  modules: ModulesContainer,
  resolver: NestResolver,
): void {
  const problems = graphs.flatMap((graph) => problemsIn(() => gate.describe(graph)));
  const wire = (actions: unknown[]): unknown => gate.timeline({ state: {}, actions: actions as AnyAction[] });
  problemsIn(() => wire([]));
  for (const { providers } of modules.values())
    for (const token of providers.keys()) {
      if (typeof token !== 'function') continue;
      // Most providers are no actions, which is no mistake. Only what the resolver reports counts.
      problemsIn(() => wire([token]));
      problemsIn(() => wire(Object.values(actionsOf(token as Class<object>))));
    }
  problems.push(
    ...[...resolver.reported].filter((found) => !problems.some((known) => known.includes(found))),
  );
  if (problems.length > 0) throw new DefinitionError(problems);
}

function problemsIn(work: () => unknown): readonly string[] {
  try {
    work();
    return [];
  } catch (error) {
    if (error instanceof DefinitionError) return error.problems;
    throw error;
  }
}
