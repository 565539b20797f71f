import { planOf } from '../../action/action-plan';
import { DefinitionError } from '../../errors';
import type { Step } from '../../engine/step';
import type { GraphCatalog } from './graph-catalog';
import { isGraph } from '../declare/graph-definition';
import type { GraphNode } from './compiled-graph';
import type { GraphPlan } from './graph-plan';
import type { GraphInstance } from '../run/graph-instance';
import type { ParentDefinition } from '../declare/children';
import { ParentStep, type Request } from '../children/parent-step';

/** A `subgraph` or `mapReduce` action, with the graphs of its children compiled. */
export class ChildrenPlan {
  readonly graphs: readonly GraphPlan[];
  /** Undo would take back the parent's change, but not what the children did. */
  readonly hasEffects: boolean;

  /** `place` names the action within all graphs. A lone action becomes a graph of one, named after that. */
  constructor(
    readonly definition: ParentDefinition,
    place: string,
    catalog: GraphCatalog,
  ) {
    const { each, kind } = definition;
    this.graphs = each.map((child, index) => {
      if (kind === 'subgraph' || isGraph(child)) return catalog.planOf(child);
      const { needsInput, culprit, options } = planOf(child);
      if (needsInput)
        throw new DefinitionError(
          `${culprit} needs input, which mapReduce() cannot give. Put it in the child's state, or use bind().`,
        );
      const name = options.name ?? 'run';
      return catalog.compile({
        name: each.length === 1 ? place : `${place}/${index}`,
        actions: [[name, child]],
        entrypoint: name,
      });
    });
    this.hasEffects = this.graphs.some(({ nodes }) =>
      [...nodes.values()].some((node) => node.plan.hasEffects || node.children?.hasEffects),
    );
  }

  stepFor(instance: GraphInstance, node: GraphNode, request: Request): Step {
    return new ParentStep(instance, node, this, request);
  }
}
