import { collectProblems } from '../../support/decorators';
import { describeType, quote, suggest } from '../../support/text';
import { anywhere } from '../declare/conditions';
import { compileWay, type Way } from './compile-trigger';
import { type Edge, type GraphNode, noExits } from './graph-plan';

/** Compiles transitions onto their nodes, and adds every mistake to `problems`. */
export class EdgeCompiler {
  readonly edges: Edge[] = [];
  readonly anywhere = noExits();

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
    const names = from === anywhere ? [] : Array.isArray(from) ? (from as unknown[]) : [from];
    if (names.includes(anywhere))
      return void this.problems.push(`In ${place}: \`anywhere\` cannot be part of a list.`);
    const sources = names.map((name) => this.nodeNamed(name, `The source of ${place}`));
    if (sources.length === 0 && from !== anywhere)
      this.problems.push(`The list of sources of ${place} is empty.`);
    const to = this.nodeNamed(target, `The target of ${place}`);
    const problems: string[] = [];
    const given = collectProblems(problems, () => compileWay(condition, this.maxExpression));
    if (given !== undefined && from === anywhere && !fitsAnywhere(given))
      problems.push('`anywhere` takes only onRequest(), at() and onCancel(), and never soft().');
    this.problems.push(...problems.map((problem) => `In ${place}: ${problem}`));
    if (to === undefined || given === undefined) return;
    this.checkTarget(given, to);
    const way = given.kind === 'at' || given.isSoft === true ? { ...given, mark: newMark(to) } : given;
    if (from === anywhere) to.closesAnywhere = true;
    for (const source of from === anywhere ? [undefined] : sources.filter((node) => node !== undefined))
      this.attach({ ...way, from: source, to, index: this.edges.length });
  }

  private checkTarget({ kind, isSoft }: Way, { name, plan, children }: GraphNode): void {
    const giver =
      kind === 'onCancel' ? 'a cancel' : kind === 'after' || kind === 'at' ? 'a timer' : undefined;
    if (giver !== undefined && plan.needsInput)
      this.problems.push(
        `${quote(name)} needs input, which ${giver} cannot give. Use bind(), or another target.`,
      );
    if (isSoft === true && children !== undefined)
      this.problems.push(
        `${quote(name)} runs children, so it cannot be the target of a soft timer: requests would be closed while they run.`,
      );
  }

  private attach(edge: Edge): void {
    const { kind, from, guard } = edge;
    if (
      kind === 'automatic' &&
      guard === undefined &&
      from?.automatic.some((earlier) => earlier.guard === undefined) === true
    ) {
      this.problems.push(
        `${quote(from.name)} has two transitions with \`otherwise\` or no condition. Give one a condition.`,
      );
    }
    (from ?? this.anywhere)[kind].push(edge);
    from?.after.sort((a, b) => a.delayMs! - b.delayMs!);
    this.edges.push(edge);
  }
}

function fitsAnywhere({ kind, isSoft }: Way): boolean {
  return (kind === 'onRequest' || kind === 'at' || kind === 'onCancel') && isSoft !== true;
}

/** It has the target's earliest name, so that a rename fires nothing again. */
function newMark({ marks, names }: GraphNode): string {
  marks.push(`${marks.length}:${names[0]}`);
  return marks.at(-1)!;
}
