import type { ActionPlan } from '../action/action-plan';
import type { Unit } from '../journal/history';
import type { Journal } from '../journal/journal';
import type { Move } from '../records/entry';
import { activeVisit, type Marks, type Position } from '../records/position';
import { isAtRest, type Progress, type Status } from '../records/progress';
import type { Redact } from '../state/redact';
import type { State } from '../state/state';
import type { Task } from '../support/task';
import type { Inbox, Pending } from './inbox';
import { revisionOf, type Runtime } from './runtime';

/** What a graph makes of a state and a position. */
export interface Moves {
  readonly position: Position;
  readonly status: Status;
  /** The action that runs next without being named. */
  readonly nextName?: string | undefined;
  /** Whether only an explicit call may run the next action. */
  readonly isPaused: boolean;
  /** When the first timer falls due, unless it already has. */
  readonly dueAt: number | undefined;
  /** Whether the next action is the target of a timer that is due. */
  readonly isOverdue: boolean;
  /** When an `at` timer falls due that fires although the application is not waiting. */
  readonly alarmAt?: number | undefined;
  /** What a condition threw. */
  readonly fault?: Error | undefined;
  /** Whether a cancellation has yet to deal with the children. */
  readonly isCancelling?: boolean;
  /** The position, with the timer that leads to the next action counted as fired. */
  afterFailure?(): Position;
  /** Adds marks to {@link position}. */
  mark(marks: Marks): void;
}

/** One application or timeline in memory: its journal, and what the engine must ask of the code behind it. */
export abstract class Instance {
  /** How things stand after this instance's latest write, until {@link announce} is called. */
  unannounced: Progress | undefined;
  /** Present for an application of a graph that can be sent messages, or be cancelled. */
  inbox: Inbox | undefined;
  /** Whether it is only prepared, and its first call is to store it. */
  isUnborn = false;

  constructor(
    readonly runtime: Runtime,
    readonly journal: Journal,
  ) {}

  /** What can happen next. A timeline has no position, and is never asked. */
  abstract movesAt(state: State, position: Position): Moves;

  /** The action that a recorded move ran. */
  abstract planFor(move: Move): ActionPlan;

  /** What idempotency keys know an action by. */
  keyNameOf(plan: ActionPlan): string {
    return plan.label;
  }

  /** Whether a message would be taken now, were it the oldest. */
  mayTake(_moves: Moves, _message: Pending): boolean {
    return false;
  }

  /** Whether an automatic step is to run before a message that could be taken, since it may make an older one available. */
  waitsForOlder(_moves: Moves, _message: Pending): boolean {
    return false;
  }

  /** Whether the turn under way has a message to try. */
  hasMessageToTake(moves: Moves): boolean {
    const { inbox } = this;
    const first = inbox?.pending.find(
      (each) => !inbox.passedOver.has(each.serial) && this.mayTake(moves, each),
    );
    return first !== undefined && !this.waitsForOlder(moves, first);
  }

  /** What hides the input of the action that a message names. */
  redactorOf(_action: string): Redact | undefined {
    return undefined;
  }

  /** What the next action gets as `context.error`. */
  get routedError(): unknown {
    return undefined;
  }

  /** What the next undo or redo would move, if it may. */
  unitFor(direction: 'undo' | 'redo'): Unit | undefined {
    const { history, position } = this.journal;
    if (position?.cancel !== undefined) return undefined;
    return direction === 'undo' ? history.undoable : history.redoable;
  }

  /** Comes before an undo or redo leaves a visit, and gives whether it may. `caller` is sealed. */
  abandonVisit?(caller: unknown): Task<boolean>;

  /** Says that the application, which nobody holds, has work to do, if it has any. */
  announce(): void {
    const { runtime, journal, unannounced } = this;
    this.unannounced = undefined;
    if (unannounced === undefined) return;
    const { tenant, id, model, nonce, sequence } = journal;
    const { status, wakeAt } = unannounced;
    if (isAtRest(status)) runtime.stops.tell(journal);
    if (this.inbox?.pending.some(({ isExamined }) => !isExamined))
      runtime.announceMail(journal, model.graph!, revisionOf(nonce, sequence));
    if (wakeAt !== null && runtime.dueListeners.size > 0)
      runtime.announce({ tenant, id, graph: model.graph!, revision: revisionOf(nonce, sequence), wakeAt });
  }
}

/** Whether an application has a step to run, children to look at or a cancellation to carry on, with no caller. */
export function hasWork({ status, isPaused, position, isCancelling }: Moves): boolean {
  if (status === 'ready') return !isPaused;
  return status === 'waiting' && (isCancelling === true || activeVisit(position) !== undefined);
}
