// The names that callers and messages give actions, such as `review/approve`.
import type { Redact } from '../../state/redact';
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

/** What hides an action's input. A subgraph hands its input to any action inside it, so it hides what any of those would. */
export function redactorOf({ plan, children }: GraphNode): Redact | undefined {
  const inside = addressable(children).flatMap(({ nodes }) => [...nodes.values()].map(redactorOf));
  const all = [plan.redact, ...inside].filter((redact) => redact !== undefined);
  return all.length === 0 ? undefined : (value) => all.reduce((rest, redact) => redact(rest), value);
}
