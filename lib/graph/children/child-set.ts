import { fingerprint } from '../../action/attempt';
import { create } from '../../engine/commit';
import { ApplicationExistsError, ApplicationNotFoundError, asFault, UsageError } from '../../errors';
import type { Journal, Versioned } from '../../journal/journal';
import { listChildren } from '../../journal/read';
import { childIndex, type Inside, type Position } from '../../records/position';
import { State } from '../../state/state';
import type { ApplicationKey, ApplicationRecord, ListQuery, StateStore } from '../../store/state-store';
import { abandon, isThenable, type Task, wait } from '../../support/task';
import { describeType } from '../../support/text';
import type { ChildrenPlan, GraphNode, GraphPlan } from '../compile/graph-plan';
import { GraphInstance } from '../run/graph-instance';

/** What the ids that {@link visitOf} leads to look like. No limit on callers' ids applies to them. */
export const CHILD_ID = /^[^]{1,200}\/[0-9a-f]{12}\/\d{1,10}$/;

/**
 * The start of the ids of a visit's children. It follows from the parent's commits, so a retry finds the same
 * children, and the next visit gets new ones.
 */
export function visitOf(parent: GraphInstance, node: GraphNode, commits: number, position: Position): string {
  return visitNamed(parent.journal, node.name, node.names[0]!, commits, position);
}

/** The hash has the action's earliest name, since the children's idempotency keys follow from it. */
function visitNamed(
  parent: Journal,
  name: string,
  keyName: string,
  commits: number,
  { detour }: Position,
): string {
  const readable = `${parent.id}/${name}`.slice(0, 200).replace(/\p{Surrogate}$/u, '');
  return `${readable}/${fingerprint(parent.keySeed, commits, keyName, detour?.sequence).slice(0, 12)}/`;
}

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
  private given: unknown[] | undefined;
  private readonly states: State[] = [];
  /** A subgraph's child, so that checking a request and running it load it once. */
  private only: GraphInstance | undefined;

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
  }

  /** The children of the visit that a parent is in, has suspended, or would begin now. */
  static *at(parent: GraphInstance, node: GraphNode): Task<ChildSet> {
    const { journal } = parent;
    const { state, commits, position } = journal;
    const { inside } = position!;
    if (inside?.action === node.name) return new ChildSet(parent, node, inside.visit, state, inside);
    // Format 1 made children without recording them, perhaps under a name that the action no longer has.
    for (const name of journal.bookkeeping.legacyKeys === undefined ? [] : node.names) {
      const visit = visitNamed(journal, name, name, commits, position!);
      if ((yield* wait(journal.store.find({ tenant: journal.tenant, id: `${visit}0` }))) !== undefined) {
        const found = {
          action: node.name,
          visit,
          phase: 'suspended',
          started: 0,
          moved: true,
          available: [],
        } as const;
        return new ChildSet(parent, node, visit, state, found);
      }
    }
    return new ChildSet(parent, node, visitOf(parent, node, commits, position!), state);
  }

  get count(): number {
    return this.recorded?.count ?? this.givenStates().length * this.plan.graphs.length;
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
    if (given.length * length !== this.count) {
      throw new UsageError(
        'invalid_return',
        `${this.node.plan.culprit} entered ${this.count} children, and its states() now makes ${given.length * length}. It must give the same list until the action ends.`,
      );
    }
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
    child.journal.prepare(state, position, { parent, keySeed: fingerprint(keySeed, hashAndIndex) });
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
    if (this.only !== undefined) return this.only;
    try {
      const child = yield* this.instanceOf(index).load();
      return this.plan.definition.kind === 'subgraph' ? (this.only = child) : child;
    } catch (error) {
      if (error instanceof ApplicationNotFoundError) return undefined;
      throw error;
    }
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
