import type { Edge, GraphNode } from '../compile/compiled-graph';

/** One action of a described graph. */
export interface ActionDescription {
  readonly name: string;
  /** The name of the input type, or null if the action takes none. */
  readonly input: string | null;
  /** Field conversions and then filters, in the order they run. */
  readonly filters: readonly string[];
  /** Null means every key. */
  readonly reads: readonly string[] | null;
  readonly writes: readonly string[];
  readonly tags: readonly string[];
  /** The graphs of its children, if it is a `subgraph` or `mapReduce`. */
  readonly children: readonly string[];
}

/** One transition of a described graph. One with several sources appears once for each. */
export interface TransitionDescription {
  readonly from: string;
  readonly to: string;
  readonly kind: 'automatic' | 'onRequest' | 'after' | 'onError';
  /** The condition, for people to read. Empty if there is none. */
  readonly label: string;
}

/** The fields of a {@link GraphDescription}, which is also its JSON form. */
export interface GraphData {
  readonly name: string;
  readonly version: number;
  readonly entrypoint: string;
  readonly actions: readonly ActionDescription[];
  readonly transitions: readonly TransitionDescription[];
}

/** A graph as data, with no code in it. */
export class GraphDescription implements GraphData {
  readonly name: string;
  readonly version: number;
  readonly entrypoint: string;
  readonly actions: readonly ActionDescription[];
  readonly transitions: readonly TransitionDescription[];

  constructor(data: GraphData) {
    this.name = data.name;
    this.version = data.version;
    this.entrypoint = data.entrypoint;
    this.actions = data.actions;
    this.transitions = data.transitions;
  }

  /** A Mermaid flowchart. Transitions that are not automatic are dotted. */
  toMermaid(): string {
    const id = this.#nodeIds();
    // Mermaid reads #code; as that character, and gives most punctuation a meaning.
    const text = (label: string): string =>
      `"${label.replace(/[^\p{L}\p{N} _.,=+-]/gu, (char) => `#${char.codePointAt(0)!};`)}"`;
    return [
      'flowchart TD',
      '  start(( ))',
      ...this.actions.map(({ name }) => `  ${id(name)}[${text(name)}]`),
      `  start --> ${id(this.entrypoint)}`,
      ...this.transitions.map(
        ({ from, to, kind, label }) =>
          `  ${id(from)} ${kind === 'automatic' ? '-->' : '-.->'}${label && `|${text(label)}|`} ${id(to)}`,
      ),
      '',
    ].join('\n');
  }

  /** A Graphviz digraph. Transitions that are not automatic are dashed. */
  toDot(): string {
    const id = this.#nodeIds();
    const text = (label: string): string =>
      `"${label
        .replace(/["\\]/g, '\\$&')
        .replace(/&(?=#?\w+;)/g, '&amp;')
        .replace(/\p{Cc}/gu, ' ')}"`;
    return [
      `digraph ${text(this.name)} {`,
      '  start [shape=point];',
      ...this.actions.map(({ name }) => `  ${id(name)} [shape=box, label=${text(name)}];`),
      `  start -> ${id(this.entrypoint)};`,
      ...this.transitions.map(
        ({ from, to, kind, label }) =>
          `  ${id(from)} -> ${id(to)} [label=${text(label)}${kind === 'automatic' ? '' : ', style=dashed'}];`,
      ),
      '}',
      '',
    ].join('\n');
  }

  /** Names appear only as labels, so that none can be read as syntax. */
  #nodeIds(): (name: string) => string {
    const indexes = new Map(this.actions.map(({ name }, index) => [name, index]));
    return (name) => `n${indexes.get(name)}`;
  }
}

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
