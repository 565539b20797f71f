import type { ActionPlan } from '../action/action-plan';
import type { Guard } from './compile-condition';

/** A transition from one action, compiled. */
export interface Edge {
  readonly kind: 'automatic' | 'onRequest';
  readonly from: GraphNode;
  readonly to: GraphNode;
  /** Undefined if the transition has no condition. */
  readonly guard: Guard | undefined;
  /** How the whole transition reads in a diagram. */
  readonly label: string;
}

/** An action of a graph, with the transitions that leave it, by kind and in order. */
export interface GraphNode {
  readonly name: string;
  readonly plan: ActionPlan;
  readonly automatic: Edge[];
  readonly onRequest: Edge[];
}
