import { planOf } from '../../action/action-plan';
import { fingerprint } from '../../action/attempt';
import { settingsOf } from '../../action/identity';
import type { Runtime } from '../../engine/runtime';
import { DefinitionError } from '../../errors';
import type { ParentDefinition } from '../declare/children';
import { type GraphDefinition, isGraph } from '../declare/graph-definition';
import type { ChildrenPlan, GraphPlan } from './graph-plan';

/** Compiles the graphs that another one refers to. */
export interface GraphCompiler {
  readonly runtime: Runtime;
  planOf(graph: unknown): GraphPlan;
  compile(definition: GraphDefinition, loneNames?: readonly string[]): GraphPlan;
}

/**
 * Compiles the children of the action that has had these `names` in the graph `parent`. A lone action becomes a
 * graph of one, which is named after that place and has its parent's version.
 */
export function compileChildren(
  definition: ParentDefinition,
  parent: GraphDefinition,
  names: readonly string[],
  compiler: GraphCompiler,
): ChildrenPlan {
  const { each, kind } = definition;
  const graphs = each.map((child, index) => {
    if (kind === 'subgraph' || isGraph(child)) return compiler.planOf(child);
    const { needsInput, culprit, options } = planOf(child);
    if (needsInput)
      throw new DefinitionError(
        `${culprit} needs input, which mapReduce() cannot give. Put it in the child's state, or use bind().`,
      );
    const entrypoint = options.name ?? 'run';
    const places = names.map((name) => `${parent.name}/${name}${each.length === 1 ? '' : `/${index}`}`);
    return compiler.compile(
      { name: places.at(-1)!, version: parent.version, actions: [[entrypoint, child]], entrypoint },
      places,
    );
  });
  const nodes = graphs.flatMap((graph) => [...graph.nodes.values()]);
  const hashes = [
    ...graphs.map(({ description }) => description.hash),
    ...nodes.map(({ children }) => children?.hash),
  ];
  return {
    definition,
    graphs,
    names: each.map((child, index) =>
      graphs[index]!.loneNames ? planOf(child).label + settingsOf(planOf(child)) : graphs[index]!.graph,
    ),
    hash: fingerprint(parent.version, ...hashes).slice(0, 8),
    hasEffects: nodes.some(({ plan, children }) => plan.hasEffects || children?.hasEffects),
    canAbandon: nodes.every(
      ({ plan, after, children }) => !plan.hasEffects && after.length === 0 && children?.canAbandon !== false,
    ),
  };
}
