// A graph as it is run. Its types refer to each other, since an action's children are graphs in turn.
import type { ActionPlan } from '../../action/action-plan';
import { fingerprint } from '../../action/attempt';
import type { Runtime } from '../../engine/runtime';
import { LoadError } from '../../errors';
import type { Versioned } from '../../journal/journal';
import { StateModel } from '../../journal/state-model';
import type { Inside, Position } from '../../records/position';
import { State } from '../../state/state';
import type { StoredDescription } from '../../store/state-store';
import type { Class } from '../../support/objects';
import { quote } from '../../support/text';
import type { ParentDefinition } from '../declare/children';
import type { GraphDefinition } from '../declare/graph-definition';
import type { GraphDescription } from '../describe/graph-description';
import type { Guard } from './compile-condition';

/** A transition from one action, compiled. */
export interface Edge {
  readonly kind: keyof Exits;
  /** Its place in the description's `transitions`. */
  readonly index: number;
  /** Undefined for `anywhere`. */
  readonly from: GraphNode | undefined;
  readonly to: GraphNode;
  /** Undefined if the transition has no condition. */
  readonly guard: Guard | undefined;
  /** How the whole transition reads in a diagram. */
  readonly label: string;
  readonly delayMs?: number;
  /** For `at`: the time in epoch milliseconds, if the state gives one. */
  readonly timeOf?: (state: State) => number | undefined;
  readonly isSoft?: boolean;
  /** For `at` and soft timers: the key of its mark in a position. */
  readonly mark?: string;
  readonly errorClass?: Class | undefined;
}

/** The transitions from one source, by kind and in order. */
export interface Exits {
  readonly automatic: Edge[];
  readonly onRequest: Edge[];
  /** The soonest first. */
  readonly after: Edge[];
  readonly at: Edge[];
  readonly onError: Edge[];
  readonly onCancel: Edge[];
}

/** A source that has no transitions yet. */
export function noExits(): Exits {
  return { automatic: [], onRequest: [], after: [], at: [], onError: [], onCancel: [] };
}

/** All transitions from a source. */
export function edgesOf({ automatic, onRequest, after, at, onError, onCancel }: Exits): Edge[] {
  return [...automatic, ...onRequest, ...after, ...at, ...onError, ...onCancel];
}

/** An action of a graph, with the transitions that leave it. */
export interface GraphNode extends Exits {
  readonly name: string;
  /** The names that `renamed` leads here from, in its order, and then `name`. */
  readonly names: readonly string[];
  readonly plan: ActionPlan;
  /** Whether it is a target of `anywhere`. */
  closesAnywhere: boolean;
  /** The marks of the timers that lead here. */
  readonly marks: string[];
  /** Present for a `subgraph`, `mapReduce` or `parallel`. */
  readonly children: ChildrenPlan | undefined;
}

/** A `subgraph`, `mapReduce` or `parallel` action, with the graphs of its children compiled. */
export interface ChildrenPlan {
  readonly definition: ParentDefinition;
  readonly graphs: readonly GraphPlan[];
  /** What tells the items of `each` apart, as far as they have names. */
  readonly names: readonly string[];
  /** Changes with the parent's version, and with the shape of any of those graphs, at any depth. */
  readonly hash: string;
  /** Undo would take back the parent's change, but not what the children did. */
  readonly hasEffects: boolean;
  /** Whether children that have begun can be left behind: they have no effects, and no timer would move them on. */
  readonly canAbandon: boolean;
}

/** Whether a graph has a timer of its own. */
export function hasTimers({ nodes, anywhere }: GraphParts): boolean {
  return [anywhere, ...nodes.values()].some(({ after, at }) => after.length + at.length > 0);
}

/** The graphs whose actions callers can name through their parent, as `review/approve`. */
export function addressable(children: ChildrenPlan | undefined): readonly GraphPlan[] {
  return children === undefined || children.definition.kind === 'mapReduce' ? [] : children.graphs;
}

/** What compiling a graph's definition gives. */
export interface GraphParts {
  readonly firstState: State;
  readonly nodes: ReadonlyMap<string, GraphNode>;
  readonly entrypoint: GraphNode;
  readonly anywhere: Exits;
  readonly described: GraphDescription;
}

/** A graph that was checked and compiled for one runtime. All its applications share it. */
export class GraphPlan extends StateModel implements GraphParts {
  readonly graph: string;
  readonly firstState: State;
  readonly nodes: ReadonlyMap<string, GraphNode>;
  readonly entrypoint: GraphNode;
  readonly anywhere: Exits;
  readonly described: GraphDescription;
  readonly description: StoredDescription;
  override readonly index: readonly string[];
  readonly hasRenames: boolean;
  readonly hasChildren: boolean;
  /** Whether it may have to cancel children, which not every store can. */
  readonly cancelsChildren: boolean;
  private afterEffects: ReadonlySet<GraphNode> | undefined;

  constructor(
    readonly definition: GraphDefinition,
    readonly runtime: Runtime,
    compile: (model: StateModel) => GraphParts,
    /** Present if a `mapReduce` or `parallel` made this graph of a lone action: every name that its children may be stored under. */
    readonly loneNames?: readonly string[],
  ) {
    super(definition);
    const { firstState, nodes, entrypoint, anywhere, described } = compile(this);
    this.graph = definition.name;
    this.index = described.index ?? [];
    this.firstState = firstState;
    this.nodes = nodes;
    this.entrypoint = entrypoint;
    this.anywhere = anywhere;
    this.described = described;
    const body = JSON.stringify(described);
    this.description = { hash: fingerprint(body), body };
    this.hasRenames = [...nodes.values()].some(({ names }) => names.length > 1);
    const parents = [...nodes.values()].flatMap(({ children }) => children ?? []);
    this.hasChildren = parents.length > 0;
    this.cancelsChildren = parents.some(
      ({ definition: { traits }, graphs }) =>
        traits.cancelsOnLeaving === true ||
        anywhere.onRequest.length + anywhere.at.length > 0 ||
        graphs.some((graph) => graph.cancelsChildren),
    );
  }

  /** Where a new application stands. */
  startPosition(): Position {
    return { last: null, since: this.runtime.clock.now() };
  }

  override isCalled(graph: string | null): boolean {
    return graph === this.graph || this.loneNames?.includes(graph!) === true;
  }

  /** Once a lone action has run, only its parent reads its state, and brings that up to date. Once cancelled, nobody does. */
  override migrate(id: string, stored: Versioned): State {
    const isOver = (stored.position?.done ?? stored.position?.cancel) !== undefined;
    const isKept = this.loneNames !== undefined && isOver && stored.version < this.version;
    return isKept ? State.wrap(stored.values) : super.migrate(id, stored);
  }

  place(id: string, position: Position | undefined): Position {
    if (position === undefined)
      throw new LoadError(id, 'the field "position" is missing. Restore it from a backup.');
    const { last, detour, inside, heading, done } = position;
    if (inside !== undefined) this.requireSameChildren(id, inside);
    const isCurrent = (name: string | null | undefined): boolean =>
      typeof name !== 'string' || this.nodes.has(name);
    if (isCurrent(last) && isCurrent(detour?.to) && isCurrent(inside?.action) && isCurrent(heading?.to))
      return position;
    // What has ended needs no action to carry on from.
    if (done === true) return { ...position, last: last && (this.nodeNamed(last)?.name ?? last) };
    const current = (name: string): string => this.nodeIn(id, 'its "position"', name).name;
    const isGone = inside?.phase === 'suspended' && this.nodeNamed(inside.action) === undefined;
    return {
      ...position,
      last: last && current(last),
      detour: detour && { ...detour, to: current(detour.to) },
      heading: heading && { ...heading, to: current(heading.to) },
      inside: inside && !isGone ? { ...inside, action: current(inside.action) } : undefined,
    };
  }

  /** Whether the action with this name has effects, or can come after one that has. */
  mayFollowEffects(name: string | null | undefined): boolean {
    if (this.afterEffects === undefined) {
      const found = new Set(
        [...this.nodes.values()].filter(({ plan, children }) => plan.hasEffects || children?.hasEffects),
      );
      for (const node of found) for (const { to } of [node, this.anywhere].flatMap(edgesOf)) found.add(to);
      this.afterEffects = found;
    }
    if (typeof name !== 'string') return false;
    const node = this.nodeNamed(name);
    return node === undefined || this.afterEffects.has(node);
  }

  /** The node that stored data names. */
  nodeIn(id: string, field: string, name: string): GraphNode {
    const node = this.nodeNamed(name);
    if (node !== undefined) return node;
    throw new LoadError(
      id,
      `${field} names the action ${quote(name)}, which graph ${quote(this.graph)} no longer has. If it has a new name, add it to \`renamed\`.`,
    );
  }

  /** Every name, past or present, of the action that a caller names, such as `review/approve`. */
  aliasesOf(name: string): string[] {
    return [...this.nodes.values()].flatMap(({ names, children }) => {
      if (names.includes(name)) return names;
      const outer = names.find((each) => name.startsWith(`${each}/`));
      const inner =
        outer === undefined
          ? []
          : addressable(children).flatMap((graph) => graph.aliasesOf(name.slice(outer.length + 1)));
      return names.flatMap((each) => inner.map((rest) => `${each}/${rest}`));
    });
  }

  /** Children are known by their index, so another list would run one action twice and skip another. */
  private requireSameChildren(id: string, { action, phase, count, each }: Inside): void {
    const node = this.nodeNamed(action);
    if (node === undefined || (node.children === undefined && phase === 'suspended')) return;
    const names = node.children?.names ?? [];
    const hasMoved = (name: string, at: number): boolean => names[at] !== name && names.includes(name);
    // Format 1 did not record the list.
    const length = each?.length ?? (count === undefined ? names.length : 1);
    // With one state, an action that is added at the end changes no child's index.
    const fits = length === names.length || count === 0 || (count === length && length < names.length);
    // A branch's graph is named after it.
    const isSame =
      node.children?.definition.kind === 'parallel'
        ? JSON.stringify(each) === JSON.stringify(names)
        : fits && each?.some(hasMoved) !== true;
    if (node.children !== undefined && isSame) return;
    throw new LoadError(
      id,
      `it is inside the children of ${quote(action)}, and that action now has others. Keep the old action until such applications have left it, and give the new one another name.`,
    );
  }

  private nodeNamed(name: string): GraphNode | undefined {
    if (this.loneNames !== undefined) return this.entrypoint;
    return this.nodes.get(name) ?? [...this.nodes.values()].find(({ names }) => names.includes(name));
  }
}
