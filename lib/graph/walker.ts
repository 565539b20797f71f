import type { Journal } from '../timeline/journal';
import type { GraphPlan } from './graph-plan';
import { Outlook } from './outlook';

/** An application's journal seen through its graph. Conditions are evaluated once for each position. */
export class Walker {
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

  /** Keeps the outlook that was worked out for a commit. */
  remember(outlook: Outlook): void {
    this.known = outlook;
  }
}
