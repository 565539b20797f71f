import type { ActionPlan } from '../../action/action-plan';
import { fingerprint } from '../../action/attempt';
import { CallQueue } from '../../engine/call-queue';
import { isListedOtherwise } from '../../engine/commit';
import { Inbox, type Pending } from '../../engine/inbox';
import { Instance, type Moves } from '../../engine/instance';
import { cancelEach, LEFT_BY_PARENT } from '../../engine/request-cancel';
import { Step } from '../../engine/step';
import { ActionNotAvailableError, StoreError } from '../../errors';
import type { Unit } from '../../journal/history';
import { Journal } from '../../journal/journal';
import { exposeCancellation } from '../../journal/journal-entry';
import { listChildren } from '../../journal/read';
import type { Move } from '../../records/entry';
import { activeVisit, type Inside, type Position } from '../../records/position';
import type { Status } from '../../records/progress';
import { type Redact, redactor } from '../../state/redact';
import type { State } from '../../state/state';
import { keepsMessages, requireMessages } from '../../store/optional-methods';
import type { ApplicationKey, StateStore } from '../../store/state-store';
import { type Task, wait } from '../../support/task';
import { quote } from '../../support/text';
import { resumeRollback } from '../../undo/rollback';
import { haveSent } from '../children/have-sent';
import { findUnrecordedVisit } from '../children/visit-id';
import { actionsByName, redactionOf } from '../compile/action-names';
import { addressable, type GraphNode, type GraphPlan } from '../compile/graph-plan';
import { actionsAhead } from '../compile/lookahead';
import { errorOf } from './error-routes';
import { NextMoves } from './next-moves';
import { joinOffers, NO_OFFER, type Offer } from './offer';
import type { Checked, Request } from './request';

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
    if (graph.cancelsChildren) requireMessages(store, `Graph ${quote(graph.graph)} cancels children, and so`);
    if (keepsMessages(store)) this.inbox = new Inbox(this.journal);
  }

  /** What can happen next. */
  get moves(): NextMoves {
    const moves = this.movesAt(this.journal.state, this.journal.position!);
    // No step may come before a rollback that was given up on, so an overdue `at` does not make it ready.
    if (moves.isOverdue && this.journal.bookkeeping.rollback?.stalled === true) moves.status = 'failed';
    return moves;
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

  override mayTake(moves: Moves, message: Pending): boolean {
    const name = actionsByName(this.graph).get(message.action)?.name;
    return name !== undefined && (moves as NextMoves).accepts(name, this.timeOf(message));
  }

  override waitsForOlder(moves: Moves, { serial, action }: Pending): boolean {
    const { status, isPaused, isOverdue, next, position } = moves as NextMoves;
    const actions = actionsByName(this.graph);
    if (status !== 'ready' || isPaused || isOverdue || next === undefined) return false;
    // Children may loop, and a message that asks for the step itself is how that step is to run.
    if (activeVisit(position) !== undefined || (actions.get(action)?.outermost ?? next) === next)
      return false;
    const ahead = actionsAhead(next);
    return this.inbox!.pending.some(
      (older) => older.serial < serial && ahead.has(actions.get(older.action)?.outermost as GraphNode),
    );
  }

  override redactorOf(action: string): Redact | undefined {
    const node = actionsByName(this.graph).get(action)?.node;
    // A name that is unknown may have been meant for any action.
    const fields = redactionOf(node === undefined ? this.graph.nodes.values() : [node]);
    return fields && redactor(fields);
  }

  /** Undo and redo cannot call children back. */
  override unitFor(direction: 'undo' | 'redo'): Unit | undefined {
    const { inside } = this.journal.position!;
    const visit = activeVisit(this.journal.position!);
    const isOut =
      visit !== undefined && (visit.waited ?? !this.graph.nodes.get(visit.action)!.children!.canAbandon);
    return isOut || inside?.binding === true ? undefined : super.unitFor(direction);
  }

  override *abandonVisit(caller: unknown): Task<boolean> {
    const { store, key, position } = this.journal;
    const { action, visit } = position!.inside!;
    if (yield* haveSent(store, key, visit)) return false;
    if (this.graph.nodes.get(action)?.children?.definition.traits.cancelsOnLeaving !== true) return true;
    // The branch that failed was kept for a retry, which can no longer come.
    const children = yield* wait(listChildren(store, key, { idContains: visit }));
    const request = { reason: LEFT_BY_PARENT, caller };
    yield* wait(cancelEach(this.runtime, requireMessages(store, 'Cancelling children'), children, request));
    return true;
  }

  /** The node that takes a request. Throws unless there is one, or the caller would believe that its input was used. */
  nodeFor({ action, delivery }: Request): GraphNode {
    const { moves } = this;
    const { awaited, position } = moves;
    const time = this.timeOf(delivery?.message);
    if (awaited !== undefined && time < moves.closesAt) {
      // What children offer is theirs to say. The parent knows only what it last saw.
      const isInside =
        activeVisit(position)?.action === awaited.name && addressable(awaited.children).length > 0;
      if (action === undefined || (isInside && action.startsWith(`${awaited.name}/`))) return awaited;
    }
    const available = moves.available(time);
    if (action === undefined || !available.includes(action))
      throw new ActionNotAvailableError(action ?? null, available);
    return this.graph.nodes.get(action)!;
  }

  /** The step of a plain action. */
  stepFor({ plan, name }: GraphNode, { input, checked, delivery }: Request): Step {
    const { journal } = this;
    const step =
      (checked && this.adopt(checked, plan)) ?? new Step(journal, this.keyNameOf(plan), plan, input);
    const { detour, cancel } = journal.position!;
    step.isOfGraph = true;
    if (detour?.to === name) step.error = this.routedError;
    if (cancel !== undefined) step.cancellation = exposeCancellation(cancel);
    // A step that would run without the message too may have been tried without it, and keeps that key.
    if (delivery !== undefined && (input !== undefined || !this.moves.runsUnasked(name)))
      step.key = fingerprint(journal.keySeed, 'message', delivery.body.id);
    return step;
  }

  /** What a parent notes of this child, if callers can name its actions. It keeps what a deadline has closed, for messages that came in time. */
  get offer(): Offer {
    const { moves } = this;
    const { status, isPaused, isOverdue, position } = moves;
    if (status === 'ready' && !isPaused && !isOverdue) return NO_OFFER;
    const requests = moves.requests.filter(({ fault }) => fault === undefined);
    const dueAt = !isOverdue ? moves.dueAt : isPaused ? undefined : position.since;
    const isPlain = requests.every(({ until }) => !isOverdue && until === (dueAt ?? Infinity));
    return {
      available: requests.map(({ name }) => name),
      until: isPlain ? undefined : requests.map(({ until }) => (until === Infinity ? null : until)),
      dueAt,
    };
  }

  /** When a request was made. A sender whose clock is ahead must not miss a deadline that is yet to come. */
  private timeOf(message: Pending | undefined): number {
    return Math.min(this.runtime.clock.now(), message?.sentAt ?? Infinity);
  }

  /** A step whose filters have passed, if that was for this action here, and nothing has been committed since. */
  private adopt({ step, commits }: Checked, plan: ActionPlan): Step | undefined {
    const { journal } = this;
    if (step.plan !== plan || step.journal.id !== journal.id || commits !== journal.commits) return undefined;
    step.journal = journal;
    return step;
  }

  /** What a parent noted of its children's offers is out of date if their graphs have changed, or it has stopped listening. */
  private *refreshVisit(visit: Inside): Task<void> {
    const { journal } = this;
    const { children } = this.graph.nodes.get(visit.action)!;
    const isListening = visit.phase !== 'stale' && journal.position!.pause === undefined;
    if (children === undefined || children.definition.kind === 'mapReduce') return;
    if (isListening && visit.graphs === children.hash) return;
    const offers: Offer[] = [];
    for (const [index, graph] of children.graphs.entries()) {
      const key = { tenant: journal.tenant, id: `${visit.visit}${index}` };
      try {
        offers.push((yield* new GraphInstance(graph, journal.store, key).load()).offer);
      } catch (error) {
        // A child that is missing or unreadable is for the step to deal with.
        if (error instanceof StoreError) throw error;
        offers.push(NO_OFFER);
      }
    }
    const offer = children.definition.kind === 'subgraph' ? offers[0] : joinOffers(children.names, offers);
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
