import { DefinitionError } from '../errors';
import { quote } from '../support/text';
import type { Runtime } from '../timeline/runtime';
import { definitionOfGraph } from './graph-definition';
import { GraphPlan } from './graph-plan';

/** The graphs that one runtime has compiled, by the names that stored data knows them by. */
export class GraphCatalog {
  private readonly plans = new Map<string, GraphPlan>();

  constructor(private readonly runtime: Runtime) {}

  /** Checks and compiles a graph class, once. */
  planOf(graph: unknown): GraphPlan {
    const definition = definitionOfGraph(graph);
    const plan = this.plans.get(definition.name) ?? new GraphPlan(definition, this.runtime);
    if (plan.definition !== definition) {
      throw new DefinitionError(
        `Two graphs are named ${quote(definition.name)}. Stored data could not tell them apart, so rename one.`,
      );
    }
    this.plans.set(definition.name, plan);
    return plan;
  }
}
