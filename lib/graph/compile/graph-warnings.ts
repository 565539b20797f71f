import type { Resolver } from '../../injection/resolver';
import { quote } from '../../support/text';
import type { Edge, GraphNode } from './graph-plan';
import { scopeWarningsOf } from './timer-scope';

/** What is probably a mistake in a graph, but does not stop it from running. */
export function warningsOf(
  nodes: readonly GraphNode[],
  edges: readonly Edge[],
  entrypoint: GraphNode,
  firstKeys: readonly string[],
  resolver: Resolver,
): string[] {
  const behind = (list: readonly Edge[], always: (edge: Edge) => boolean): Edge[] =>
    list.some(always) ? list.slice(list.findIndex(always) + 1) : [];
  const shadowed = new Set(
    nodes.flatMap(({ automatic, after, onError }) => [
      ...behind(automatic, ({ guard }) => guard === undefined),
      ...behind(onError, ({ errorClass }) => errorClass === undefined),
      // An application that never waits never runs a timer.
      ...(automatic.some(({ guard }) => guard === undefined) &&
      automatic.every(({ to }) => !to.plan.needsInput)
        ? after
        : behind(after, ({ guard }) => guard === undefined)),
    ]),
  );
  const reached = new Set([entrypoint]);
  for (const node of reached)
    for (const edge of edges) if (edge.from === node && !shadowed.has(edge)) reached.add(edge.to);
  const knownKeys = new Set([...firstKeys, ...nodes.flatMap(({ plan }) => plan.options.writes ?? [])]);
  // Without a first state, every key may come from gate.start().
  const unknownKeys =
    firstKeys.length === 0
      ? []
      : edges.flatMap(({ guard }) => guard?.keys ?? []).filter((key) => !knownKeys.has(key));
  return [
    ...nodes
      .filter((node) => !reached.has(node))
      .map(({ name }) => `action ${quote(name)} is unreachable from the entrypoint.`),
    ...[...shadowed].map(
      ({ from, to }) =>
        `the transition from ${quote(from.name)} to ${quote(to.name)} is shadowed by another that is always taken first.`,
    ),
    ...[...new Set(unknownKeys)].map(
      (key) =>
        `a condition reads the key ${quote(key)}, which is not in the first state and which no action writes.`,
    ),
    ...scopeWarningsOf(nodes, resolver),
  ];
}
