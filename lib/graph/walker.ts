import type { ActionPlan } from '../action/action-plan';
import type { State } from '../state/state';
import type { Move, Position } from '../store/entry';
import type { Journal } from '../timeline/journal';
import type { UndoHost } from '../timeline/undo';
import type { GraphPlan } from './graph-plan';
import { Outlook } from './outlook';

/** An application's journal seen through its graph. Conditions are evaluated once for each position. */
export class Walker implements UndoHost {
  private known: Outlook | undefined;

  constructor(
    readonly graph: GraphPlan,
    readonly journal: Journal,
  ) {}

  get outlook(): Outlook {
    const { state, position } = this.journal;
    if (this.known?.state !== state || this.known.position !== position)
      this.known = new Outlook(this.graph, state, position!);
    return this.known;
  }

  planFor({ action }: Move): ActionPlan {
    return this.graph.nodeIn(this.journal.id, 'its history', action).plan;
  }

  progressAt(state: State, position: Position | undefined): Outlook {
    if (position!.last !== null) this.graph.nodeIn(this.journal.id, 'its history', position!.last);
    return new Outlook(this.graph, state, position!);
  }

  /** Keeps the outlook that was worked out for a commit. */
  remember(outlook: Outlook): void {
    this.known = outlook;
  }
}
