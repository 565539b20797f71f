import type { ActionPlan } from '../../action/action-plan';
import type { Class } from '../../support/objects';
import type { ChildrenPlan } from './compile-children';
import type { Guard } from './compile-condition';

/** A transition from one action, compiled. */
export interface Edge {
  readonly kind: 'automatic' | 'onRequest' | 'after' | 'onError';
  /** Its place in the description's `transitions`. */
  readonly index: number;
  readonly from: GraphNode;
  readonly to: GraphNode;
  /** Undefined if the transition has no condition. */
  readonly guard: Guard | undefined;
  /** How the whole transition reads in a diagram. */
  readonly label: string;
  readonly delayMs?: number;
  readonly errorClass?: Class | undefined;
}

/** An action of a graph, with the transitions that leave it, by kind and in order. */
export interface GraphNode {
  readonly name: string;
  readonly plan: ActionPlan;
  readonly automatic: Edge[];
  readonly onRequest: Edge[];
  /** The soonest first. */
  readonly after: Edge[];
  readonly onError: Edge[];
  /** Present for a `subgraph` or `mapReduce`. */
  readonly children: ChildrenPlan | undefined;
}
