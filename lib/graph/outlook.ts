import { asFault, type StategateError } from '../errors';
import type { State } from '../state/state';
import type { Position } from '../store/entry';
import type { Progress, Status } from '../store/state-store';
import { quote } from '../support/text';
import type { Edge, GraphNode } from './graph-nodes';
import type { GraphPlan } from './graph-plan';

/** What can happen next from a position. It doubles as the progress that the store lists. */
export class Outlook implements Progress {
  status: Status;
  wakeAt: number | null = null;
  readonly action: string | null;
  /** The action that runs next without being named. */
  readonly next: GraphNode | undefined;
  /** What a condition threw. The step before it still stands. */
  readonly fault: StategateError | undefined;
  private readonly source: GraphNode | undefined;

  constructor(
    graph: GraphPlan,
    readonly state: State,
    public position: Position,
  ) {
    this.action = position.last;
    this.source = position.last === null ? undefined : graph.nodes.get(position.last);
    try {
      this.next = this.source === undefined ? graph.entrypoint : this.firstOpen(this.source.automatic)?.to;
      this.status = this.unpausedStatus();
    } catch (error) {
      this.fault = asFault(`A condition after ${quote(position.last!)}`, error);
      this.status = 'failed';
    }
    this.applyPause();
  }

  /** Keeps workers away until an explicit call. */
  pause(pause: 'halted' | 'failed'): void {
    this.position = { ...this.position, pause };
    this.applyPause();
  }

  /** Every action that a caller may name, the automatic one first. */
  available(): GraphNode[] {
    if (this.fault !== undefined) throw this.fault;
    try {
      const requested =
        this.source?.onRequest.filter((edge) => this.isOpen(edge)).map((edge) => edge.to) ?? [];
      return [...new Set(this.next === undefined ? requested : [this.next, ...requested])];
    } catch (error) {
      throw asFault(`A condition after ${quote(this.action!)}`, error);
    }
  }

  private applyPause(): void {
    const { pause } = this.position;
    if (pause === 'failed' || (pause === 'halted' && this.status === 'ready')) this.status = pause;
    this.wakeAt = this.status === 'ready' ? 0 : null;
  }

  private unpausedStatus(): Status {
    if (this.next !== undefined) return this.next.plan.needsInput ? 'waiting' : 'ready';
    const { automatic, onRequest } = this.source!;
    if (this.firstOpen(onRequest) !== undefined) return 'waiting';
    return automatic.length + onRequest.length === 0 ? 'done' : 'stuck';
  }

  private firstOpen(edges: readonly Edge[]): Edge | undefined {
    for (const edge of edges) if (this.isOpen(edge)) return edge;
    return undefined;
  }

  private isOpen({ guard }: Edge): boolean {
    return guard === undefined || guard.holds(this.state);
  }
}
