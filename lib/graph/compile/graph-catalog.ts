import { DefinitionError, UsageError } from '../../errors';
import { quote } from '../../support/text';
import type { Runtime } from '../../engine/runtime';
import { definitionOfGraph, type GraphDefinition } from '../declare/graph-definition';
import type { GraphCompiler } from './compile-children';
import { compileGraph } from './compile-graph';
import type { GraphPlan } from './graph-plan';

const catalogs = new WeakMap<Runtime, GraphCatalog>();

/** The graphs that one runtime has compiled, by the names that stored data knows them by. */
export class GraphCatalog implements GraphCompiler {
  private readonly plans = new Map<string, GraphPlan>();

  constructor(readonly runtime: Runtime) {
    catalogs.set(runtime, this);
  }

  /** The catalog of a runtime that has graphs. */
  static of(runtime: Runtime): GraphCatalog {
    return catalogs.get(runtime)!;
  }

  /** Checks and compiles a graph class, once. */
  planOf(graph: unknown): GraphPlan {
    return this.compile(definitionOfGraph(graph));
  }

  compile(definition: GraphDefinition, loneNames?: readonly string[]): GraphPlan {
    const known = this.plans.get(definition.name);
    if (known?.definition === definition) return known;
    const before = [...this.plans.keys()];
    try {
      const plan = known ?? compileGraph(definition, this, loneNames);
      if (this.plans.has(definition.name))
        throw new DefinitionError(
          `Two graphs are named ${quote(definition.name)}. Stored data could not tell them apart, so rename one.`,
        );
      this.plans.set(definition.name, plan);
      return plan;
    } catch (error) {
      // The graphs made for its children would look like duplicates on the next try.
      for (const name of this.plans.keys()) if (!before.includes(name)) this.plans.delete(name);
      throw error;
    }
  }

  /** The compiled graph with this name, if there is one. */
  named(name: string | null): GraphPlan | undefined {
    if (name === null) return undefined;
    return this.plans.get(name) ?? [...this.plans.values()].find((plan) => plan.isCalled(name));
  }

  /** The names of these graph classes and of all their children's graphs. */
  namesOf(graphs: readonly unknown[]): Set<string> {
    if (!Array.isArray(graphs) || graphs.length === 0)
      throw new UsageError('invalid_argument', '`graphs` must list at least one graph.');
    const plans = new Set(graphs.map((graph) => this.planOf(graph)));
    for (const plan of plans)
      for (const node of plan.nodes.values())
        for (const child of node.children?.graphs ?? []) plans.add(child);
    return new Set([...plans].flatMap(({ graph, loneNames }) => loneNames ?? graph));
  }
}
