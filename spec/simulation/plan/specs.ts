// Graphs as plain data. `program/` makes real graphs of them, and `model.ts` interprets them.

/** What an action throws. `Declined` extends `PaymentError`. */
export type ErrorName = 'Declined' | 'PaymentError' | 'Outage';

/** An action of a graph or timeline. */
export interface NodeSpec {
  /** Its first name, unique within a seed. */
  readonly id: string;
  /** The version that added it. */
  readonly since: number;
  /** The versions that gave it a new name. */
  readonly renamedIn: number[];
  readonly takesInput: boolean;
  readonly effect: 'none' | 'compensable' | 'irreversible';
  /** What it throws now and then. */
  readonly throws?: ErrorName;
  /** Whether its filter now and then rejects, through no fault of a caller. */
  readonly rejects: boolean;
  readonly attempts: number;
  /** The wait between its tries. */
  readonly backoffMs?: number;
  /** Which part of it always kills its process. The body of a parent is its `update` or `reduce`. */
  readonly kills?: 'body' | 'compensation';
  readonly children?: ChildrenSpec;
  /** How far ahead it sets the time that `at` timers read. Null clears that. */
  readonly schedules?: number | null;
  /** Whether its body sends messages. */
  readonly sends?: boolean;
  /** Present if it is a branch: the id of the `parallel`, and its place there. */
  readonly branch?: { readonly of: string; readonly index: number };
}

/** The children of a `subgraph`, `mapReduce` or `parallel`. */
export interface ChildrenSpec {
  readonly kind: 'subgraph' | 'mapReduce' | 'parallel';
  /** One for each branch, or else one for all children. */
  readonly graphs: readonly GraphSpec[];
  readonly count: number;
  readonly concurrency: number;
  /** Whether the first to finish ends the step. */
  readonly isRace?: boolean;
  /** Whether those that are unfinished are cancelled when the parent fails or leaves. */
  readonly cancels?: boolean;
}

/** A condition on the trail: that its length is even or odd, or that the source has run only once. */
export type Guard = 'even' | 'odd' | 'once';

/** A transition. It exists from the version that added its target. */
export interface EdgeSpec {
  /** Absent for `anywhere`. */
  readonly from?: NodeSpec;
  readonly to: NodeSpec;
  readonly kind: 'automatic' | 'request' | 'timer' | 'at' | 'error' | 'cancel';
  readonly isSoft?: boolean;
  readonly guard?: Guard;
  readonly delayMs?: number;
  readonly catches?: ErrorName | 'RejectedError';
}

/** A graph, whose first node is its entrypoint; a lone action of a `mapReduce`; a branch; or a timeline's actions. */
export interface GraphSpec {
  readonly name: string;
  readonly kind: 'graph' | 'lone' | 'branch' | 'timeline';
  readonly nodes: NodeSpec[];
  readonly edges: EdgeSpec[];
}

/** The names that an action has had up to a version, oldest first. */
export function namesOf(node: NodeSpec, version: number): string[] {
  return [node.id, ...node.renamedIn.filter((at) => at <= version).map((at) => `${node.id}_v${at}`)];
}

/** An action's name in a version. */
export function nameOf(node: NodeSpec, version: number): string {
  return namesOf(node, version).at(-1)!;
}

/** The action with this name, in any version. */
export function nodeNamed(graph: GraphSpec | undefined, name: string | null): NodeSpec | undefined {
  return graph?.nodes.find(({ id }) => id === name?.split('_')[0]);
}

/** The action that a name such as `review/approve` ends at. */
export function nodeAt(graph: GraphSpec, path: string): NodeSpec | undefined {
  const [first, ...rest] = path.split('/');
  const node = nodeNamed(graph, first!);
  if (rest.length === 0) return node;
  return node?.children?.graphs.map((inner) => nodeAt(inner, rest.join('/'))).find(Boolean);
}

/** Every name that callers can give an action of a graph in a version, at any depth. */
export function pathsIn({ nodes }: GraphSpec, version: number): string[] {
  return nodes
    .filter(({ since }) => since <= version)
    .flatMap((node) => {
      const name = nameOf(node, version);
      const inner = node.children?.kind === 'mapReduce' ? [] : (node.children?.graphs ?? []);
      return [name, ...inner.flatMap((graph) => pathsIn(graph, version)).map((path) => `${name}/${path}`)];
    });
}

/** A graph and all those inside it. */
export function graphsIn(graph: GraphSpec): GraphSpec[] {
  return [graph, ...graph.nodes.flatMap(({ children }) => children?.graphs.flatMap(graphsIn) ?? [])];
}

/** One line that describes a graph, for the report of a failure. */
export function describeSpec({ name, kind, nodes, edges }: GraphSpec): string {
  const notes = (...all: unknown[]) => (all.some(Boolean) ? `(${all.filter(Boolean).join(' ')})` : '');
  const actions = nodes.map(
    ({ id, since, takesInput, effect, attempts, backoffMs, kills, children, schedules, sends }) =>
      id +
      notes(
        takesInput && 'input',
        effect !== 'none' && effect,
        attempts > 1 && `retry after ${backoffMs}`,
        kills && `${kills} kills`,
        since > 1 && `since v${since}`,
        schedules !== undefined && `schedules ${schedules}`,
        sends && 'sends',
        children && `${children.kind} ${children.count}x${children.graphs.map((graph) => graph.name)}`,
        children?.isRace && 'any',
        children?.cancels && 'cancels',
      ),
  );
  const transitions = edges.map(
    ({ from, to, kind, guard, delayMs, catches, isSoft }) =>
      `${from?.id ?? '*'}>${to.id}${notes(isSoft && 'soft', kind !== 'automatic' && kind, guard, delayMs, catches)}`,
  );
  return `${kind} ${name}: ${actions.join(' ')} | ${transitions.join(' ')}`;
}
