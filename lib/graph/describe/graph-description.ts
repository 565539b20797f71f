import type { ActionDescription, GraphData, TransitionDescription } from './graph-data';

/** A graph as data, with no code in it. */
export class GraphDescription implements GraphData {
  readonly name: string;
  readonly version: number;
  readonly entrypoint: string;
  readonly actions: readonly ActionDescription[];
  readonly transitions: readonly TransitionDescription[];
  declare readonly index?: readonly string[];

  constructor(data: GraphData) {
    this.name = data.name;
    this.version = data.version;
    this.entrypoint = data.entrypoint;
    this.actions = data.actions;
    this.transitions = data.transitions;
    if (data.index !== undefined) this.index = data.index;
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
      ...(this.#hasAnywhere ? ['  anywhere(["anywhere"])'] : []),
      ...this.actions.flatMap(({ name, branches, until }) =>
        branches === undefined
          ? [`  ${id(name)}[${text(name)}]`]
          : [
              `  subgraph ${id(name)} [${text(`${name}, until ${until}`)}]`,
              ...branches.map((branch, index) => `    ${id(name)}b${index}[${text(branch)}]`),
              '  end',
            ],
      ),
      `  start --> ${id(this.entrypoint)}`,
      ...this.transitions.map(
        ({ from, to, kind, label, anywhere }) =>
          `  ${anywhere ? 'anywhere' : id(from)} ${kind === 'automatic' ? '-->' : '-.->'}${label && `|${text(label)}|`} ${id(to)}`,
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
      ...(this.#hasAnywhere ? ['  anywhere [shape=ellipse, style=dashed];'] : []),
      ...this.actions.flatMap(({ name, branches, until }) => [
        `  ${id(name)} [shape=box, label=${text(branches === undefined ? name : `${name}, until ${until}`)}];`,
        ...(branches ?? []).flatMap((branch, index) => [
          `  ${id(name)}b${index} [shape=box, style=rounded, label=${text(branch)}];`,
          `  ${id(name)} -> ${id(name)}b${index} [arrowhead=none, style=dotted];`,
        ]),
      ]),
      `  start -> ${id(this.entrypoint)};`,
      ...this.transitions.map(
        ({ from, to, kind, label, anywhere }) =>
          `  ${anywhere ? 'anywhere' : id(from)} -> ${id(to)} [label=${text(label)}${kind === 'automatic' ? '' : ', style=dashed'}];`,
      ),
      '}',
      '',
    ].join('\n');
  }

  get #hasAnywhere(): boolean {
    return this.transitions.some(({ anywhere }) => anywhere);
  }

  /** Names appear only as labels, so that none can be read as syntax. */
  #nodeIds(): (name: string) => string {
    const indexes = new Map(this.actions.map(({ name }, index) => [name, index]));
    return (name) => `n${indexes.get(name)}`;
  }
}
