import {
  type GraphDescription,
  type Hooks,
  RejectedError,
  type StepInfo,
  type StepOutcome,
  type TransitionDescription,
} from '../index';

/**
 * Hooks that note which transitions are taken. Give one instance to every gate of a test file.
 *
 * @example
 * ```ts
 * const coverage = new TransitionCoverage();
 * afterAll(() => expect(coverage.untaken(gate.describe(OrderGraph))).toEqual([]));
 * ```
 */
export class TransitionCoverage implements Hooks {
  readonly #taken = new Map<string | null, Set<number>>();

  afterStep({ call, transition }: StepInfo, outcome: StepOutcome): void {
    // A target that throws was reached. One that refused its input was not.
    if (transition === null || (outcome.status === 'failed' && outcome.error instanceof RejectedError))
      return;
    this.#taken.set(call.graph, (this.#taken.get(call.graph) ?? new Set<number>()).add(transition));
  }

  /** The transitions of a graph that no step came by. */
  untaken(graph: GraphDescription): TransitionDescription[] {
    return graph.transitions.filter((_, index) => this.#taken.get(graph.name)?.has(index) !== true);
  }

  /** The same, as text for people. */
  report(graph: GraphDescription): string {
    const untaken = this.untaken(graph);
    const total = graph.transitions.length;
    const lines = untaken.map(
      ({ from, to, label, anywhere }) =>
        `  never taken: ${anywhere ? 'anywhere' : from} → ${to}${label && ` (${label})`}`,
    );
    return [`${graph.name}: ${total - untaken.length} of ${total} transitions taken`, ...lines]
      .map((line) => line.replace(/\p{Cc}/gu, ' '))
      .join('\n');
  }
}
