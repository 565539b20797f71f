import type { GraphNode } from './graph-plan';

const known = new WeakMap<GraphNode, ReadonlySet<GraphNode>>();

/**
 * The actions that callers may be able to ask for once `first`, and the automatic steps after it, have run. It is empty
 * if those steps can loop, since nothing may be made to wait for their end.
 */
export function actionsAhead(first: GraphNode): ReadonlySet<GraphNode> {
  if (known.has(first)) return known.get(first)!;
  const ahead = new Set<GraphNode>();
  const path = new Set<GraphNode>();
  const ends = (node: GraphNode): boolean => {
    if (path.has(node)) return false;
    if (ahead.has(node)) return true;
    ahead.add(node);
    if (node.plan.needsInput) return true;
    path.add(node);
    const isFinite = [...node.automatic, ...node.onError].every(({ to }) => ends(to));
    path.delete(node);
    return isFinite;
  };
  const steps = ends(first) ? [...ahead] : [];
  const requests = steps.flatMap(({ plan, onRequest }) =>
    plan.needsInput ? [] : onRequest.map(({ to }) => to),
  );
  known.set(first, new Set([...steps, ...requests]));
  return known.get(first)!;
}
