import type { ActionPlan } from '../action/action-plan';
import type { Unit } from '../journal/history';
import type { Journal } from '../journal/journal';
import type { Move } from '../records/entry';
import type { Marks, Position } from '../records/position';
import type { Progress, Status } from '../records/progress';
import type { State } from '../state/state';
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
  /** Adds marks to {@link position}. */
  mark(marks: Marks): void;
}

/** One application or timeline in memory: its journal, and what the engine must ask of the code behind it. */
export abstract class Instance {
  /** How things stand after this instance's latest write, until {@link announce} is called. */
  unannounced: Progress | undefined;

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

  /** What the next action gets as `context.error`. */
  get routedError(): unknown {
    return undefined;
  }

  /** What the next undo or redo would move, if it may. */
  unitFor(direction: 'undo' | 'redo'): Unit | undefined {
    const { history } = this.journal;
    return direction === 'undo' ? history.undoable : history.redoable;
  }

  /** Says that the application, which nobody holds, has work to do, if it has any. */
  announce(): void {
    const { runtime, journal, unannounced } = this;
    this.unannounced = undefined;
    if (unannounced === undefined || unannounced.wakeAt === null || runtime.dueListeners.size === 0) return;
    const { tenant, id, model, nonce, sequence } = journal;
    const { wakeAt } = unannounced;
    runtime.announce({ tenant, id, graph: model.graph!, revision: revisionOf(nonce, sequence), wakeAt });
  }
}
