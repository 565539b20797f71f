import { fingerprint } from '../../action/attempt';
import {
  ApplicationExistsError,
  asFault,
  FaultError,
  RejectedError,
  type StategateError,
} from '../../errors';
import { expose } from '../../state/expose';
import { State } from '../../state/state';
import type { Entry } from '../../records/entry';
import type { Status } from '../../store/state-store';
import { inParallel } from '../../support/in-parallel';
import { drive } from '../../support/task';
import { quote } from '../../support/text';
import { Journal } from '../../journal/journal';
import { readRange } from '../../journal/read';
import { RestoredError } from '../run/error-routes';
import type { GraphNode } from '../compile/compiled-graph';
import type { GraphPlan } from '../compile/graph-plan';
import { GraphInstance } from '../run/graph-instance';
import type { ChildResult } from '../declare/children';

/** A child as it is meant to start. */
export interface Child {
  readonly id: string;
  readonly graph: GraphPlan;
  readonly state: State;
}

/**
 * The children of one visit to an action. Their ids follow from the parent's commits, so a retry after
 * a crash finds them again, and the next visit gets new ones.
 */
export class ChildSet {
  readonly children: readonly Child[];
  /** The start of every child's id. */
  readonly visit: string;

  constructor(
    private readonly parent: Journal,
    { name, plan, children }: GraphNode,
  ) {
    const { nonce, commits, position } = parent;
    const readable = `${parent.id}/${name}`.slice(0, 200).replace(/\p{Surrogate}$/u, '');
    // A migration or a rename must not part a waiting parent from its children.
    this.visit =
      position!.inside?.visit ??
      `${readable}/${fingerprint(nonce, commits, name, position!.detour?.sequence).slice(0, 12)}/`;
    try {
      const states = Array.from(
        children!.definition.states(State.wrap(State.valuesOf(parent.state), plan.readable)),
        (state) => State.of(state as object),
      );
      this.children = states
        .flatMap((state) =>
          children!.graphs.map((graph) => ({ graph, state: graph.firstState.merge(state) })),
        )
        .map(({ graph, state }, index) => ({ id: `${this.visit}${index}`, graph, state }));
    } catch (error) {
      throw asFault(`${plan.culprit}, making its children's states,`, error);
    }
  }

  /** The stored status of each child that exists, by id. */
  async statuses(): Promise<Map<string, Status>> {
    const { store, tenant, id } = this.parent;
    const statuses = new Map<string, Status>();
    for (let cursor: string | null | undefined; cursor !== null;) {
      const page = await store.list({ tenant, parent: id, idContains: this.visit, limit: 1000, cursor });
      for (const record of page.items) statuses.set(record.id, record.status);
      cursor = page.cursor;
    }
    return statuses;
  }

  /** What the children came to, in order. Loads those that are not in `known`. */
  async results(known: Map<Child, ChildResult>): Promise<ChildResult[]> {
    await inParallel(this.children, 4, async (child) => {
      if (!known.has(child)) known.set(child, await resultOfChild(await this.open(child, true, false)));
      return true;
    });
    return this.children.map((child) => known.get(child)!);
  }

  /** Loads a child, or creates it. One that the parent is about to run itself is not announced to workers. */
  async open({ id, graph, state }: Child, exists: boolean, announce: boolean): Promise<GraphInstance> {
    const { runtime, store, tenant } = this.parent;
    const journal = new Journal(runtime, store, graph, { tenant, id });
    try {
      if (!exists)
        return new GraphInstance(
          graph,
          await drive(journal.create(state, graph.startPosition(), { parent: this.parent.id }, announce)),
        );
    } catch (error) {
      if (!(error instanceof ApplicationExistsError)) throw error;
    }
    return new GraphInstance(graph, await drive(journal.load()));
  }
}

/** What a child that is done came to. */
export async function resultOfChild({ journal }: GraphInstance): Promise<ChildResult> {
  const entry = await lastEntry(journal, ({ kind }) => kind === 'step');
  return { id: journal.id, state: journal.state, result: expose(entry?.result) };
}

/** Why a child has failed or is stuck, from its journal. */
export async function failureOfChild({ journal, moves }: GraphInstance): Promise<StategateError> {
  const culprit = `The child ${quote(journal.id)}`;
  if (moves.status === 'stuck')
    return new FaultError(
      culprit,
      new Error(`It is stuck: no transition from ${quote(moves.action!)} holds.`),
    );
  if (moves.fault !== undefined) return moves.fault;
  const entry = await lastEntry(journal, ({ error, rejection }) => (error ?? rejection) !== undefined);
  if (entry?.rejection !== undefined) return new RejectedError(entry.rejection);
  return new FaultError(
    culprit,
    new RestoredError(entry?.error ?? { name: 'Error', message: 'Its error has been pruned.' }),
  );
}

async function lastEntry(
  { store, lease, sequence }: Journal,
  matches: (entry: Entry) => boolean,
): Promise<Entry | undefined> {
  for (let at = sequence; at > 0; at--) {
    const [entry] = (await drive(readRange(store, lease, at - 1, at))) ?? [];
    if (entry === undefined || matches(entry)) return entry;
  }
  return undefined;
}
