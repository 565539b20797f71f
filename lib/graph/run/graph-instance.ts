import { ActionNotAvailableError } from '../../errors';
import type { State } from '../../state/state';
import type { Position } from '../../records/entry';
import { CallQueue } from '../../engine/call-queue';
import type { Journal } from '../../journal/journal';
import { Step } from '../../engine/step';
import type { GraphNode } from '../compile/compiled-graph';
import type { GraphPlan } from '../compile/graph-plan';
import { NextMoves } from './next-moves';

/** An application's journal seen through its graph. Conditions are evaluated once for each position. */
export class GraphInstance {
  readonly calls: CallQueue;
  /** Whether a running parent is about to look at this child anyway. */
  isWatched = false;
  private known: NextMoves | undefined;

  constructor(
    readonly graph: GraphPlan,
    readonly journal: Journal,
  ) {
    this.calls = new CallQueue(journal);
  }

  get moves(): NextMoves {
    const { state, position, runtime } = this.journal;
    const { known } = this;
    const holds =
      known?.state === state &&
      known.position === position &&
      (known.expiresAt === undefined || runtime.clock.now() < known.expiresAt);
    return holds ? known : (this.known = new NextMoves(this.graph, state, position!));
  }

  /** The moves for an entry that is about to be committed. */
  foresee(state: State, position: Position): NextMoves {
    const moves = (this.known = new NextMoves(this.graph, state, position));
    // The same write that stops a child records that its parent must hear of it, so no crash can lose the news.
    if (this.journal.parent !== null && !this.isWatched && moves.status !== 'ready')
      moves.mark({ unreported: true });
    return moves;
  }

  /** The node that a name leads to, which for `review/approve` is the subgraph `review`. Throws unless it is available. */
  nodeFor(name: string | undefined): GraphNode {
    const { moves } = this;
    const available = moves.available();
    if (name === undefined || !available.includes(name))
      throw new ActionNotAvailableError(name ?? null, available);
    return moves.position.inside === undefined ? this.graph.nodes.get(name)! : moves.next!;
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
