import type { Resolver } from '../../injection/resolver';
import { quote } from '../../support/text';
import type { Edge, Exits, GraphNode } from './graph-plan';
import { scopeWarningsOf } from './timer-scope';

/** What is probably a mistake in a graph, but does not stop it from running. */
export function warningsOf(
  nodes: readonly GraphNode[],
  { edges, anywhere }: { readonly edges: readonly Edge[]; readonly anywhere: Exits },
  entrypoint: GraphNode,
  firstKeys: readonly string[],
  resolver: Resolver,
): string[] {
  const behind = (list: readonly Edge[], always: (edge: Edge) => boolean): Edge[] =>
    list.some(always) ? list.slice(list.findIndex(always) + 1) : [];
  const shadowed = new Set(
    [...nodes, anywhere].flatMap(({ automatic, after, onError, onCancel }) => [
      ...behind(onCancel, ({ guard }) => guard === undefined),
      ...behind(automatic, ({ guard }) => guard === undefined),
      ...behind(onError, ({ errorClass }) => errorClass === undefined),
      // An application that never waits never runs a timer.
      ...(automatic.some(({ guard }) => guard === undefined) &&
      automatic.every(({ to }) => !to.plan.needsInput)
        ? after
        : behind(after, ({ guard, isSoft }) => guard === undefined && isSoft !== true)),
    ]),
  );
  const reached = new Set([entrypoint]);
  for (const node of reached)
    for (const edge of edges) if ((edge.from ?? node) === node && !shadowed.has(edge)) reached.add(edge.to);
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
        `the transition from ${from === undefined ? 'anywhere' : quote(from.name)} to ${quote(to.name)} is shadowed by another that is always taken first.`,
    ),
    ...[...new Set(unknownKeys)].map(
      (key) =>
        `a condition reads the key ${quote(key)}, which is not in the first state and which no action writes.`,
    ),
    ...nodes.flatMap(restartWarningsOf),
    ...scopeWarningsOf(nodes, anywhere, resolver),
  ];
}

/** A reminder that comes back to its own source restarts every `after` there. */
function restartWarningsOf(node: GraphNode): string[] {
  const loop = node.after.find(
    ({ isSoft, guard, to }) => isSoft === true && guard === undefined && to === node,
  );
  return node.after
    .filter(({ delayMs }) => loop !== undefined && delayMs! > loop.delayMs!)
    .map(
      ({ to }) =>
        `each step of ${quote(node.name)} restarts the after() that leads to ${quote(to.name)}, so it never fires. Use at().`,
    );
}
