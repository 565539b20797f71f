import { ActionNotAvailableError } from '../errors';
import type { State } from '../state/state';
import type { Position } from '../store/entry';
import { CallQueue } from '../timeline/call-queue';
import type { Journal } from '../timeline/journal';
import { Step } from '../timeline/step';
import type { GraphNode } from './graph-nodes';
import type { GraphPlan } from './graph-plan';
import { Outlook } from './outlook';

/** An application's journal seen through its graph. Conditions are evaluated once for each position. */
export class Walker {
  readonly calls: CallQueue;
  /** Whether a running parent is about to look at this child anyway. */
  isWatched = false;
  private known: Outlook | undefined;

  constructor(
    readonly graph: GraphPlan,
    readonly journal: Journal,
  ) {
    this.calls = new CallQueue(journal);
  }

  get outlook(): Outlook {
    const { state, position, runtime } = this.journal;
    const { known } = this;
    const holds =
      known?.state === state &&
      known.position === position &&
      (known.expiresAt === undefined || runtime.clock.now() < known.expiresAt);
    return holds ? known : (this.known = new Outlook(this.graph, state, position!));
  }

  /** The outlook for an entry that is about to be committed. */
  foresee(state: State, position: Position): Outlook {
    const outlook = (this.known = new Outlook(this.graph, state, position));
    // The same write that stops a child records that its parent must hear of it, so no crash can lose the news.
    if (this.journal.parent !== null && !this.isWatched && outlook.status !== 'ready')
      outlook.mark({ unreported: true });
    return outlook;
  }

  /** The node that a name leads to, which for `review/approve` is the subgraph `review`. Throws unless it is available. */
  nodeFor(name: string | undefined): GraphNode {
    const { outlook } = this;
    const available = outlook.available();
    if (name === undefined || !available.includes(name))
      throw new ActionNotAvailableError(name ?? null, available);
    return outlook.position.inside === undefined ? this.graph.nodes.get(name)! : outlook.next!;
  }

  /** The step for a node, as a caller asked for it by `name`, or not at all. */
  stepFor(node: GraphNode, name: string | undefined, input: unknown): Step {
    if (node.children === undefined) return new Step(node.plan, input);
    return node.children.stepFor(this, node, {
      action: name === node.name ? undefined : name?.slice(node.name.length + 1),
      input,
    });
  }
}
