import type { Edge, GraphNode } from '../compile/graph-plan';
import { GraphDescription } from './graph-description';

/** Describes a compiled graph. */
export function describeGraph(
  name: string,
  version: number,
  entrypoint: GraphNode,
  nodes: readonly GraphNode[],
  edges: readonly Edge[],
): GraphDescription {
  return new GraphDescription({
    name,
    version,
    entrypoint: entrypoint.name,
    actions: nodes.map(({ name, children, plan: { input, filterLabels, options } }) => ({
      name,
      input: input?.check.label ?? null,
      filters: [...filterLabels],
      reads: options.reads === undefined ? null : [...options.reads],
      writes: [...(options.writes ?? [])],
      tags: [...(options.tags ?? [])],
      children: children?.graphs.map(({ graph }) => graph) ?? [],
    })),
    transitions: edges.map(({ from, to, kind, label }) => ({ from: from.name, to: to.name, kind, label })),
  });
}
