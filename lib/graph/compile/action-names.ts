// The names that callers and messages give actions, such as `review/approve`.
import { addressable, type GraphNode, type GraphPlan } from './graph-plan';

/** An action at any depth, with the name that it has today. */
export interface NamedAction {
  readonly name: string;
  readonly node: GraphNode;
  /** The graph's own action that it is inside of, or else `node`. */
  readonly outermost: GraphNode;
}

const known = new WeakMap<GraphPlan, Map<string, NamedAction>>();

/** Every action that callers can name, under its present name and under those that it once had. */
export function actionsByName(graph: GraphPlan): ReadonlyMap<string, NamedAction> {
  let actions = known.get(graph);
  if (actions !== undefined) return actions;
  known.set(graph, (actions = new Map<string, NamedAction>()));
  for (const outermost of graph.nodes.values())
    for (const [alias, inner] of addressable(outermost.children).flatMap((child) => [
      ...actionsByName(child),
    ]))
      for (const outer of outermost.names)
        actions.set(`${outer}/${alias}`, { ...inner, name: `${outermost.name}/${inner.name}`, outermost });
  for (const node of graph.nodes.values())
    for (const alias of node.names) actions.set(alias, { name: node.name, node, outermost: node });
  return actions;
}

/** The `redact` that covers all of these actions. A subgraph hands its input to any action inside it, so those count too. */
export function redactionOf(nodes: Iterable<GraphNode>): true | string[] | undefined {
  const all = [...nodes]
    .flatMap(({ plan, children }) => [
      plan.options.redact ?? [],
      ...addressable(children).map((graph) => redactionOf(graph.nodes.values()) ?? []),
    ])
    .flat();
  if (all.includes(true)) return true;
  return all.length === 0 ? undefined : [...new Set(all as string[])];
}
