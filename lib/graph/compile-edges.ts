import { DefinitionError } from '../errors';
import { collectProblems } from '../support/decorators';
import { describeType, quote, suggest } from '../support/text';
import { compileCondition } from './compile-condition';
import { ConditionSpec } from './conditions';
import type { Edge, GraphNode } from './graph-nodes';

/** Compiles transitions onto their nodes, and adds every mistake to `problems`. */
export class EdgeCompiler {
  readonly edges: Edge[] = [];

  constructor(
    /** An action that failed to compile has a name but no node. */
    private readonly nodes: ReadonlyMap<string, GraphNode | undefined>,
    private readonly maxExpression: number,
    private readonly problems: string[],
  ) {}

  /** The node with this name. Reports a name that the graph does not have. */
  nodeNamed(name: unknown, role: string): GraphNode | undefined {
    if (typeof name !== 'string')
      this.problems.push(`${role} is ${describeType(name)}. Use the action's name.`);
    else if (!this.nodes.has(name))
      this.problems.push(
        `${role} is ${quote(name)}, which is not an action.${suggest(name, this.nodes.keys())}`,
      );
    return this.nodes.get(name as string);
  }

  add(transition: unknown, index: number): void {
    const place = `transition ${index + 1}`;
    if (!Array.isArray(transition) || transition.length < 2 || transition.length > 3) {
      this.problems.push(`Write ${place} as [from, to] or [from, to, condition].`);
      return;
    }
    const [from, target, condition] = transition as unknown[];
    const sources = (Array.isArray(from) ? (from as unknown[]) : [from]).map((name) =>
      this.nodeNamed(name, `The source of ${place}`),
    );
    if (sources.length === 0) this.problems.push(`The list of sources of ${place} is empty.`);
    const to = this.nodeNamed(target, `The target of ${place}`);
    const problems: string[] = [];
    const way = collectProblems(problems, () => this.compileWay(condition));
    this.problems.push(...problems.map((problem) => `In ${place}: ${problem}`));
    if (to === undefined || way === undefined) return;
    for (const source of sources) if (source !== undefined) this.attach({ ...way, from: source, to });
  }

  private compileWay(condition: unknown): Omit<Edge, 'from' | 'to'> {
    const spec = condition instanceof ConditionSpec ? condition.spec : undefined;
    if (condition === undefined) return { kind: 'automatic', guard: undefined, label: '' };
    if (spec?.kind === 'otherwise') return { kind: 'automatic', guard: undefined, label: 'otherwise' };
    if (spec?.kind === 'onRequest') {
      const guard = spec.guard === undefined ? undefined : compileCondition(spec.guard, this.maxExpression);
      return {
        kind: spec.kind,
        guard,
        label: guard === undefined ? 'on request' : `on request, if ${guard.label}`,
      };
    }
    if (typeof condition === 'function' && ['onRequest', 'onError'].includes(condition.name)) {
      throw new DefinitionError(`Call it: ${condition.name}().`);
    }
    const guard = compileCondition(condition, this.maxExpression);
    return { kind: 'automatic', guard, label: guard.label };
  }

  private attach(edge: Edge): void {
    const { kind, from, guard } = edge;
    if (
      kind === 'automatic' &&
      guard === undefined &&
      from.automatic.some((earlier) => earlier.guard === undefined)
    ) {
      this.problems.push(
        `${quote(from.name)} has two transitions with \`otherwise\` or no condition. Give one a condition.`,
      );
    }
    from[kind].push(edge);
    this.edges.push(edge);
  }
}
