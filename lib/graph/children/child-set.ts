import { fingerprint } from '../../action/attempt';
import { create } from '../../engine/commit';
import { ApplicationExistsError, ApplicationNotFoundError, asFault, UsageError } from '../../errors';
import type { Versioned } from '../../journal/journal';
import { listChildren } from '../../journal/read';
import { childIndex, type Inside, type Position } from '../../records/position';
import { State } from '../../state/state';
import type { ApplicationKey, ApplicationRecord, ListQuery, StateStore } from '../../store/state-store';
import { abandon, isThenable, type Task } from '../../support/task';
import { describeType } from '../../support/text';
import type { ChildrenPlan, GraphNode, GraphPlan } from '../compile/graph-plan';
import { GraphInstance } from '../run/graph-instance';
import { visitOf } from './visit-id';

/** The records of a visit's children that match, by index. */
export async function listVisit(
  store: StateStore,
  parent: ApplicationKey,
  inside: Pick<Inside, 'visit'>,
  query: ListQuery = {},
): Promise<Map<number, ApplicationRecord>> {
  const records = await listChildren(store, parent, { ...query, idContains: inside.visit });
  const own = records.filter(({ id }) => childIndex(inside, id) !== undefined);
  return new Map(own.map((record) => [childIndex(inside, record.id)!, record]));
}

/** The children of one visit to an action: their ids, graphs and first states. */
export class ChildSet {
  readonly plan: ChildrenPlan;
  /** Whether a child that has been seen has sent a message. */
  hasSent = false;
  private fixedCount: number | undefined;
  private given: unknown[] | undefined;
  private readonly states: State[] = [];
  /** A subgraph's child or the branches, so that checking a request and running it load one once. */
  private readonly loaded = new Map<number, GraphInstance>();

  constructor(
    readonly parent: GraphInstance,
    readonly node: GraphNode,
    readonly visit: string,
    /** The parent's state, which does not change during a visit but by a migration. */
    private readonly parentState: State,
    /** What the parent has recorded of the visit. Without it, no child is known to exist. */
    readonly recorded?: Inside,
  ) {
    this.plan = node.children!;
    this.fixedCount = recorded?.count;
  }

  /** The children of the visit that a parent is in, has suspended, or would begin now. */
  static at(parent: GraphInstance, node: GraphNode): ChildSet {
    const { journal } = parent;
    const { state, commits, position } = journal;
    const { inside } = position!;
    if (inside?.action === node.name) return new ChildSet(parent, node, inside.visit, state, inside);
    return new ChildSet(parent, node, visitOf(journal, node, commits, position!), state);
  }

  /** How many children the visit has. */
  get count(): number {
    return this.fixedCount ?? this.countNow();
  }

  /** How many children `states` makes of the parent as it is now. */
  countNow(): number {
    return this.givenStates().length * this.plan.graphs.length;
  }

  /** Takes that number in place of the recorded one. */
  followStates(): void {
    this.fixedCount = undefined;
  }

  /** The error for a list of states that no longer fits the children. */
  mismatch(): UsageError {
    return new UsageError(
      'invalid_return',
      `${this.node.plan.culprit} entered ${this.count} children, and its states() now makes ${this.countNow()}. Until the action ends, the list may change only at its end.`,
    );
  }

  /** The child that takes a request for this inner name, if one could. */
  indexFor(action: string | undefined): number | undefined {
    if (this.plan.definition.kind === 'subgraph') return 0;
    const index = this.plan.definition.traits.branches?.indexOf(action?.split('/', 1)[0] ?? '') ?? -1;
    return index === -1 ? undefined : index;
  }

  idOf(index: number): string {
    return `${this.visit}${index}`;
  }

  graphOf(index: number): GraphPlan {
    return this.plan.graphs[index % this.plan.graphs.length]!;
  }

  /** The state that a child starts with, from the parent's as it is now. */
  firstStateOf(index: number): State {
    const { length } = this.plan.graphs;
    const given = this.givenStates();
    if (this.countNow() !== this.count) throw this.mismatch();
    const at = Math.floor(index / length);
    const own = (this.states[at] ??= this.making(() => State.of(given[at] as object)));
    return this.graphOf(index).firstState.merge(own);
  }

  /** An instance for a child that is neither loaded nor prepared. */
  instanceOf(index: number): GraphInstance {
    const graph = this.graphOf(index);
    const { store, tenant } = this.parent.journal;
    const id = this.idOf(index);
    // A lone action that has not run has nothing but its first state, which follows from its migrated parent.
    const startsAnew = ({ version, position }: Versioned): boolean =>
      graph.loneNames !== undefined && version < graph.version && position?.done !== true;
    const migrate = (stored: Versioned): State =>
      startsAnew(stored) ? this.firstStateOf(index) : graph.migrate(id, stored);
    return new GraphInstance(graph, store, { tenant, id }, migrate);
  }

  /** Sets a child up in memory. */
  prepare(child: GraphInstance, state: State, position: Position): GraphInstance {
    const { id: parent, keySeed } = this.parent.journal;
    const hashAndIndex = child.journal.id.split('/').slice(-2);
    const salt = this.parent.journal.position!.inside?.renewed?.[hashAndIndex[1]!];
    const seed = fingerprint(keySeed, hashAndIndex, ...(salt === undefined ? [] : [salt]));
    child.journal.prepare(state, position, { parent, keySeed: seed });
    return child;
  }

  /** A child as it would start. Nothing is stored. */
  blank(index: number): GraphInstance {
    return this.prepare(
      this.instanceOf(index),
      this.firstStateOf(index),
      this.graphOf(index).startPosition(),
    );
  }

  /** Loads a child, if it exists. */
  *load(index: number): Task<GraphInstance | undefined> {
    if (this.loaded.has(index)) return this.loaded.get(index);
    try {
      const child = yield* this.instanceOf(index).load();
      if (this.plan.definition.kind !== 'mapReduce') this.loaded.set(index, child);
      return child;
    } catch (error) {
      if (error instanceof ApplicationNotFoundError) return undefined;
      throw error;
    }
  }

  /** Lets the next {@link load} read a child anew. */
  forget(index: number): void {
    this.loaded.delete(index);
  }

  /** Stores a {@link blank} child, or loads the one that an earlier try stored. */
  *create(index: number, child: GraphInstance): Task<GraphInstance> {
    try {
      yield* create(child);
      return child;
    } catch (error) {
      if (!(error instanceof ApplicationExistsError)) throw error;
      return (yield* this.load(index)) ?? (yield* this.create(index, child));
    }
  }

  /** The records of the children that match, by index. With `limit`, only that many. */
  list(query: ListQuery = {}): Promise<Map<number, ApplicationRecord>> {
    const { store, key } = this.parent.journal;
    return listVisit(store, key, this, query);
  }

  private givenStates(): unknown[] {
    const { plan } = this.node;
    return (this.given ??= this.making(() => {
      const states = this.plan.definition.states(State.wrap(State.valuesOf(this.parentState), plan.readable));
      if (isThenable(states)) abandon(states);
      // `Array.from` would take a promise, or anything else, for an empty list.
      if (typeof states?.[Symbol.iterator] === 'function') return [...states];
      throw new UsageError(
        'invalid_return',
        `${plan.culprit}: states() gave ${describeType(states)}. Return a list, synchronously. Let an action before it fetch what it needs.`,
      );
    }));
  }

  private making<T>(make: () => T): T {
    try {
      return make();
    } catch (error) {
      throw asFault(`${this.node.plan.culprit}, making its children's states,`, error);
    }
  }
}
