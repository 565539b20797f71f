import type { ActionPlan } from '../../action/action-plan';
import { CallQueue } from '../../engine/call-queue';
import { isListedOtherwise } from '../../engine/commit';
import { Instance } from '../../engine/instance';
import { Step } from '../../engine/step';
import { ActionNotAvailableError, StoreError } from '../../errors';
import type { Unit } from '../../journal/history';
import { Journal } from '../../journal/journal';
import type { Move } from '../../records/entry';
import { activeVisit, type Inside, type Position } from '../../records/position';
import type { Status } from '../../records/progress';
import type { State } from '../../state/state';
import type { ApplicationKey, StateStore } from '../../store/state-store';
import { type Task, wait } from '../../support/task';
import { resumeRollback } from '../../undo/rollback';
import { findUnrecordedVisit } from '../children/visit-id';
import type { GraphNode, GraphPlan } from '../compile/graph-plan';
import { errorOf } from './error-routes';
import { NextMoves } from './next-moves';
import type { Checked, Request } from './request';

/** What callers may ask of a subgraph's child, and until when. */
export type Offer = Pick<Inside, 'available' | 'dueAt'>;

/** The offer of a child that waits for nobody. */
export const NO_OFFER: Offer = { available: [], dueAt: undefined };

/** An application's journal seen through its graph. Conditions are evaluated once for each position. */
export class GraphInstance extends Instance {
  readonly calls: CallQueue = new CallQueue(this, resumeRollback);
  private known: NextMoves | undefined;
  /** The names that the graph's actions had when format 1 last wrote, if any has been renamed. */
  private legacyNames: readonly string[] = [];

  constructor(
    readonly graph: GraphPlan,
    store: StateStore,
    key: ApplicationKey,
    migrate?: Journal['migrate'],
  ) {
    super(graph.runtime, new Journal(graph.runtime, store, graph, key, migrate));
  }

  /** What can happen next. */
  get moves(): NextMoves {
    return this.movesAt(this.journal.state, this.journal.position!);
  }

  /** The status that `gate.find` gives too. What a changed graph makes of the position counts once it is stored. */
  get status(): Status {
    return isListedOtherwise(this) ? this.journal.listed!.status : this.moves.status;
  }

  override get routedError(): unknown {
    const { detour } = this.journal.position!;
    return detour && errorOf(detour);
  }

  /** Reads the application from the store. */
  *load(): Task<this> {
    const journal = yield* this.journal.load();
    const { legacyKeys } = journal.bookkeeping;
    if (legacyKeys !== undefined && this.graph.hasRenames)
      this.legacyNames = actionNamesIn(yield* wait(journal.store.readDescription(legacyKeys)));
    if (
      legacyKeys !== undefined &&
      journal.position!.inside === undefined &&
      journal.position!.done !== true
    ) {
      const inside = yield* findUnrecordedVisit(journal, this.graph);
      if (inside !== undefined) journal.position = { ...journal.position!, inside };
    }
    const visit = activeVisit(journal.position!);
    if (visit !== undefined) yield* this.refreshVisit(visit);
    return this;
  }

  movesAt(state: State, position: Position): NextMoves {
    const { known } = this;
    const holds =
      known?.state === state &&
      known.position === position &&
      (known.dueAt === undefined || this.runtime.clock.now() < known.dueAt);
    return holds ? known : (this.known = new NextMoves(this.graph, state, position));
  }

  planFor({ action }: Move): ActionPlan {
    return this.graph.nodeIn(this.journal.id, 'its history', action).plan;
  }

  /** An action keeps its earliest name here, so that a step which is tried before and after a rename has one key. */
  override keyNameOf({ label }: ActionPlan): string {
    if (!this.graph.hasRenames) return label;
    const { names } = this.graph.nodes.get(label)!;
    const isLegacy = this.journal.bookkeeping.legacyKeys !== undefined;
    return (isLegacy ? names.findLast((name) => this.legacyNames.includes(name)) : undefined) ?? names[0]!;
  }

  /** Undo and redo cannot call children back. */
  override unitFor(direction: 'undo' | 'redo'): Unit | undefined {
    const { inside } = this.journal.position!;
    const visit = activeVisit(this.journal.position!);
    const isOut =
      visit !== undefined && (visit.waited ?? !this.graph.nodes.get(visit.action)!.children!.canAbandon);
    return isOut || inside?.binding === true ? undefined : super.unitFor(direction);
  }

  /** The node that takes a request. Throws unless there is one, or the caller would believe that its input was used. */
  nodeFor({ action }: Request): GraphNode {
    const { moves } = this;
    const { next, isOverdue, position } = moves;
    // What a subgraph offers is its child's to say. The parent knows only what it last saw.
    const isInside = activeVisit(position) !== undefined && next?.children?.definition.kind === 'subgraph';
    if (isInside && (action === undefined || action.startsWith(`${next.name}/`))) return next;
    if (action === undefined && next !== undefined && !isOverdue) return next;
    const available = moves.available();
    if (action === undefined || !available.includes(action))
      throw new ActionNotAvailableError(action ?? null, available);
    return this.graph.nodes.get(action)!;
  }

  /** The step of a plain action. */
  stepFor({ plan }: GraphNode, { input, checked }: Request): Step {
    const { journal } = this;
    const step =
      (checked && this.adopt(checked, plan)) ?? new Step(journal, this.keyNameOf(plan), plan, input);
    if (journal.position!.detour !== undefined) step.error = this.routedError;
    return step;
  }

  /** What a parent notes of this child, if it is a subgraph's. */
  get offer(): Offer {
    const { moves } = this;
    if (moves.fault !== undefined || (moves.status === 'ready' && !moves.isPaused && !moves.isOverdue))
      return NO_OFFER;
    if (moves.isOverdue) return { available: [], dueAt: moves.isPaused ? undefined : moves.position.since };
    return { available: moves.available(), dueAt: moves.dueAt };
  }

  /** A step whose filters have passed, if that was for this action here, and nothing has been committed since. */
  private adopt({ step, commits }: Checked, plan: ActionPlan): Step | undefined {
    const { journal } = this;
    if (step.plan !== plan || step.journal.id !== journal.id || commits !== journal.commits) return undefined;
    step.journal = journal;
    return step;
  }

  /** What a parent noted of a subgraph's child is out of date if that one's graph has changed, or the parent has stopped listening. */
  private *refreshVisit(visit: Inside): Task<void> {
    const { journal } = this;
    const { children } = this.graph.nodes.get(visit.action)!;
    const isListening = visit.phase !== 'stale' && journal.position!.pause === undefined;
    if (children?.definition.kind !== 'subgraph' || (isListening && visit.graphs === children.hash)) return;
    let offer = NO_OFFER;
    const key = { tenant: journal.tenant, id: `${visit.visit}0` };
    try {
      ({ offer } = yield* new GraphInstance(children.graphs[0]!, journal.store, key).load());
    } catch (error) {
      // A child that is missing or unreadable is for the step to deal with.
      if (error instanceof StoreError) throw error;
    }
    journal.position = { ...journal.position!, inside: { ...visit, ...offer } };
  }
}

function actionNamesIn(description: string | undefined): string[] {
  try {
    return (JSON.parse(description!) as { actions: { name: string }[] }).actions.map(({ name }) => name);
  } catch {
    return [];
  }
}
