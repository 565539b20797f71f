import { DefinitionError } from '../../errors';
import { collectProblems, requireDefined } from '../../support/decorators';
import type { Class } from '../../support/objects';
import { describeType, formatDuration, quote, suggest } from '../../support/text';
import { compileCondition } from './compile-condition';
import { ConditionSpec } from '../declare/conditions';
import type { Edge, GraphNode } from './graph-plan';

const MAX_DELAY_MS = 1000 * 365 * 86_400_000;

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
    for (const source of sources)
      if (source !== undefined) this.attach({ ...way, from: source, to, index: this.edges.length });
  }

  private compileWay(condition: unknown): Omit<Edge, 'from' | 'to' | 'index'> {
    const spec = condition instanceof ConditionSpec ? condition.spec : undefined;
    if (condition === undefined) return { kind: 'automatic', guard: undefined, label: '' };
    if (spec?.kind === 'otherwise') return { kind: 'automatic', guard: undefined, label: 'otherwise' };
    if (spec?.kind === 'onRequest') return { kind: spec.kind, ...this.guarded('on request', spec.guard) };
    if (spec?.kind === 'after') {
      if (typeof spec.ms !== 'number' || !(spec.ms >= 0 && spec.ms <= MAX_DELAY_MS))
        throw new DefinitionError('after() takes a number of milliseconds, from 0 up to a thousand years.');
      return {
        kind: spec.kind,
        delayMs: Math.ceil(spec.ms),
        ...this.guarded(`after ${formatDuration(spec.ms)}`, spec.guard),
      };
    }
    if (spec?.kind === 'onError') {
      // An undefined class must not turn into a route for every error.
      requireDefined('onError()', 'the error class', spec.errorClasses);
      if (spec.errorClasses.length > 1 || spec.errorClasses.some((type) => typeof type !== 'function'))
        throw new DefinitionError('onError() takes one class, or none.');
      const errorClass = spec.errorClasses[0] as Class | undefined;
      return { kind: spec.kind, errorClass, guard: undefined, label: `on ${errorClass?.name ?? 'error'}` };
    }
    if (typeof condition === 'function' && ['onRequest', 'onError'].includes(condition.name)) {
      throw new DefinitionError(`Call it: ${condition.name}().`);
    }
    const guard = compileCondition(condition, this.maxExpression);
    return { kind: 'automatic', guard, label: guard.label };
  }

  private guarded(label: string, condition: unknown): Pick<Edge, 'guard' | 'label'> {
    const guard = condition === undefined ? undefined : compileCondition(condition, this.maxExpression);
    return { guard, label: guard === undefined ? label : `${label}, if ${guard.label}` };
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
    if (kind === 'after' && edge.to.plan.needsInput)
      this.problems.push(
        `${quote(edge.to.name)} needs input, which a timer cannot give. Use bind(), or another target.`,
      );
    from[kind].push(edge);
    from.after.sort((a, b) => a.delayMs! - b.delayMs!);
    this.edges.push(edge);
  }
}
