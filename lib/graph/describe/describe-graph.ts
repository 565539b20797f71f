import type { Edge, GraphNode } from '../compile/graph-plan';
import type { TransitionDescription } from './graph-data';
import { GraphDescription } from './graph-description';

/** Describes a compiled graph. */
export function describeGraph(
  name: string,
  version: number,
  entrypoint: GraphNode,
  nodes: readonly GraphNode[],
  edges: readonly Edge[],
  index: readonly string[],
): GraphDescription {
  return new GraphDescription({
    name,
    version,
    entrypoint: entrypoint.name,
    ...(index.length > 0 && { index }),
    actions: nodes.map(
      ({ name, children, plan: { input, filterLabels, options, isStateless, isTransactional } }) => ({
        name,
        input: input?.check.label ?? null,
        filters: [...filterLabels],
        reads: options.reads === undefined ? (isStateless ? [] : null) : [...options.reads],
        writes: [...(options.writes ?? [])],
        tags: [...(options.tags ?? [])],
        children: children?.graphs.map(({ graph }) => graph) ?? [],
        ...(children?.definition.kind === 'parallel' && {
          branches: children.names,
          until: children.definition.traits.isRace === true ? 'any' : 'all',
        }),
        ...(isStateless && { stateless: true }),
        ...(isTransactional && { transactional: true }),
      }),
    ),
    transitions: edges.map(describeEdge),
  });
}

function describeEdge({ from, to, kind, label, isSoft }: Edge): TransitionDescription {
  return {
    from: from?.name ?? '*',
    to: to.name,
    kind: kind === 'at' ? 'after' : kind === 'onCancel' ? 'onError' : kind,
    label,
    ...((kind === 'at' || kind === 'onCancel') && { trigger: kind }),
    ...(from === undefined && { anywhere: true }),
    ...(isSoft === true && { soft: true }),
  };
}
