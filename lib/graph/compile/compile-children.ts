import { planOf } from '../../action/action-plan';
import { fingerprint } from '../../action/attempt';
import { settingsOf } from '../../action/identity';
import type { Runtime } from '../../engine/runtime';
import { DefinitionError } from '../../errors';
import { throwProblems } from '../../support/decorators';
import { quote } from '../../support/text';
import type { ParentDefinition } from '../declare/children';
import { type GraphDefinition, isGraph } from '../declare/graph-definition';
import { writesOf } from '../declare/parallel';
import { type ChildrenPlan, type GraphPlan, hasTimers } from './graph-plan';

/** Compiles the graphs that another one refers to. */
export interface GraphCompiler {
  readonly runtime: Runtime;
  planOf(graph: unknown): GraphPlan;
  compile(definition: GraphDefinition, loneNames?: readonly string[]): GraphPlan;
}

/**
 * Compiles the children of an action of the graph `parent`. A lone action becomes a graph of one, which has its
 * parent's version and is named after its place. `places` are all that the parent action has had, the present one last.
 */
export function compileChildren(
  definition: ParentDefinition,
  parent: GraphDefinition,
  places: readonly string[],
  compiler: GraphCompiler,
): ChildrenPlan {
  const { each, kind, traits } = definition;
  const { branches } = traits;
  const lone = (
    action: unknown,
    entrypoint: string,
    suffix: string,
    migrations?: GraphDefinition['migrations'],
  ): GraphPlan => {
    const names = places.map((place) => place + suffix);
    const actions = [[entrypoint, action] as const];
    return compiler.compile(
      { name: names.at(-1)!, version: parent.version, migrations, actions, entrypoint },
      names,
    );
  };
  if (branches !== undefined) checkBranches(branches, each);
  compiler.runtime.hasRaces ||= traits.isRace === true;
  const graphs = each.map((child, index) => {
    if (branches !== undefined)
      return lone(child, branches[index]!, `/${branches[index]}`, parent.migrations);
    if (kind === 'subgraph' || isGraph(child)) return compiler.planOf(child);
    const { needsInput, culprit, options } = planOf(child);
    if (needsInput)
      throw new DefinitionError(
        `${culprit} needs input, which mapReduce() cannot give. Put it in the child's state, or use bind().`,
      );
    return lone(child, options.name ?? 'run', each.length === 1 ? '' : `/${index}`);
  });
  const nodes = graphs.flatMap((graph) => [...graph.nodes.values()]);
  const hashes = [
    ...graphs.map(({ description }) => description.hash),
    ...nodes.map(({ children }) => children?.hash),
  ];
  return {
    definition,
    graphs,
    names:
      branches ??
      each.map((child, index) =>
        graphs[index]!.loneNames ? planOf(child).label + settingsOf(planOf(child)) : graphs[index]!.graph,
      ),
    hash: fingerprint(parent.version, ...hashes).slice(0, 8),
    hasEffects: nodes.some(({ plan, children }) => plan.hasEffects || children?.hasEffects),
    canAbandon:
      traits.cancelsOnLeaving !== true &&
      !graphs.some(hasTimers) &&
      nodes.every(({ plan, children }) => !plan.hasEffects && children?.canAbandon !== false),
  };
}

function checkBranches(names: readonly string[], actions: readonly unknown[]): void {
  const writers = new Map<string, string>();
  const problems: string[] = [];
  for (const [index, name] of names.entries()) {
    if (name.includes('/')) problems.push(`The branch ${quote(name)} cannot have a slash in its name.`);
    if (isGraph(actions[index]))
      problems.push(`The branch ${quote(name)} is a graph. Wrap it in subgraph().`);
    for (const key of new Set(writesOf(actions[index]))) {
      if (writers.has(key))
        problems.push(
          `The branches ${quote(writers.get(key)!)} and ${quote(name)} both write ${quote(key)}. Give each its own key.`,
        );
      else writers.set(key, name);
    }
  }
  throwProblems(problems);
}
