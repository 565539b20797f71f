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
  readonly kind: 'automatic' | 'onRequest' | 'after' | 'onError';
  /** Its place in the description's `transitions`. */
  readonly index: number;
  readonly from: GraphNode;
  readonly to: GraphNode;
  /** Undefined if the transition has no condition. */
  readonly guard: Guard | undefined;
  /** How the whole transition reads in a diagram. */
  readonly label: string;
  readonly delayMs?: number;
  readonly errorClass?: Class | undefined;
}

/** An action of a graph, with the transitions that leave it, by kind and in order. */
export interface GraphNode {
  readonly name: string;
  /** The names that `renamed` leads here from, in its order, and then `name`. */
  readonly names: readonly string[];
  readonly plan: ActionPlan;
  readonly automatic: Edge[];
  readonly onRequest: Edge[];
  /** The soonest first. */
  readonly after: Edge[];
  readonly onError: Edge[];
  /** Present for a `subgraph` or `mapReduce`. */
  readonly children: ChildrenPlan | undefined;
}

/** A `subgraph` or `mapReduce` action, with the graphs of its children compiled. */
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

/** What compiling a graph's definition gives. */
export interface GraphParts {
  readonly firstState: State;
  readonly nodes: ReadonlyMap<string, GraphNode>;
  readonly entrypoint: GraphNode;
  readonly described: GraphDescription;
}

/** A graph that was checked and compiled for one runtime. All its applications share it. */
export class GraphPlan extends StateModel implements GraphParts {
  readonly graph: string;
  readonly firstState: State;
  readonly nodes: ReadonlyMap<string, GraphNode>;
  readonly entrypoint: GraphNode;
  readonly described: GraphDescription;
  readonly description: StoredDescription;
  readonly hasRenames: boolean;
  private afterEffects: ReadonlySet<GraphNode> | undefined;

  constructor(
    readonly definition: GraphDefinition,
    readonly runtime: Runtime,
    compile: (model: StateModel) => GraphParts,
    /** Present if a `mapReduce` made this graph of a lone action: every name that its children may be stored under. */
    readonly loneNames?: readonly string[],
  ) {
    super(definition);
    const { firstState, nodes, entrypoint, described } = compile(this);
    this.graph = definition.name;
    this.firstState = firstState;
    this.nodes = nodes;
    this.entrypoint = entrypoint;
    this.described = described;
    const body = JSON.stringify(described);
    this.description = { hash: fingerprint(body), body };
    this.hasRenames = [...nodes.values()].some(({ names }) => names.length > 1);
  }

  /** Where a new application stands. */
  startPosition(): Position {
    return { last: null, since: this.runtime.clock.now() };
  }

  override isCalled(graph: string | null): boolean {
    return graph === this.graph || this.loneNames?.includes(graph!) === true;
  }

  /** A lone action has no migrations. Once it has run, only its parent reads its state, and brings that up to date. */
  override migrate(id: string, stored: Versioned): State {
    const isKept =
      this.loneNames !== undefined && stored.position?.done === true && stored.version < this.version;
    return isKept ? State.wrap(stored.values) : super.migrate(id, stored);
  }

  place(id: string, position: Position | undefined): Position {
    if (position === undefined)
      throw new LoadError(id, 'the field "position" is missing. Restore it from a backup.');
    const { last, detour, inside, done } = position;
    if (inside !== undefined) this.requireSameChildren(id, inside);
    const isCurrent = (name: string | null | undefined): boolean =>
      typeof name !== 'string' || this.nodes.has(name);
    if (isCurrent(last) && isCurrent(detour?.to) && isCurrent(inside?.action)) return position;
    // What has ended needs no action to carry on from.
    if (done === true) return { ...position, last: last && (this.nodeNamed(last)?.name ?? last) };
    const current = (name: string): string => this.nodeIn(id, 'its "position"', name).name;
    const isGone = inside?.phase === 'suspended' && this.nodeNamed(inside.action) === undefined;
    return {
      ...position,
      last: last && current(last),
      detour: detour && { ...detour, to: current(detour.to) },
      inside: inside && !isGone ? { ...inside, action: current(inside.action) } : undefined,
    };
  }

  /** Whether the action with this name has effects, or can come after one that has. */
  mayFollowEffects(name: string | null | undefined): boolean {
    if (this.afterEffects === undefined) {
      const found = new Set(
        [...this.nodes.values()].filter(({ plan, children }) => plan.hasEffects || children?.hasEffects),
      );
      for (const { automatic, onRequest, after, onError } of found)
        for (const { to } of [...automatic, ...onRequest, ...after, ...onError]) found.add(to);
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
        outer === undefined ? [] : (children?.graphs[0]?.aliasesOf(name.slice(outer.length + 1)) ?? []);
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
    if (node.children !== undefined && fits && each?.some(hasMoved) !== true) return;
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
