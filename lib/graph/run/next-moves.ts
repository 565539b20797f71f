import { asFault, type StategateError } from '../../errors';
import type { State } from '../../state/state';
import type { Position } from '../../records/entry';
import type { Progress, Status } from '../../store/state-store';
import { quote } from '../../support/text';
import type { Edge, GraphNode } from '../compile/compiled-graph';
import type { GraphPlan } from '../compile/graph-plan';

/** What can happen next from a position. It doubles as the progress that the store lists. */
export class NextMoves implements Progress {
  status: Status = 'failed';
  wakeAt: number | null = null;
  readonly action: string | null;
  /** The action that runs next without being named. */
  next: GraphNode | undefined;
  /** What a condition threw. The step before it still stands. */
  readonly fault: StategateError | undefined;
  /** When the first timer falls due, and so when this moves stops being true. */
  expiresAt: number | undefined;
  /** Whether `next` is the target of a timer that is due. */
  isOverdue = false;
  /** The transitions that callers may still ask for. */
  private requestable: readonly Edge[] = NO_EDGES;

  constructor(
    graph: GraphPlan,
    readonly state: State,
    public position: Position,
  ) {
    this.action = position.last;
    try {
      this.status = this.look(graph);
    } catch (error) {
      this.fault = this.conditionFault(error);
    }
    this.applyMarks();
  }

  /** Adds to the position what does not change where it leads. */
  mark(marks: Pick<Position, 'pause' | 'unreported'>): void {
    this.position = { ...this.position, ...marks };
    this.applyMarks();
  }

  /** Keeps workers from running the next action. An application that waits anyway keeps its timers. */
  halt(): 'halted' {
    if (this.status === 'ready') this.mark({ pause: 'halted' });
    return 'halted';
  }

  /** Whether only an explicit call may run the next action. */
  get isPaused(): boolean {
    return (
      this.status === 'failed' ||
      this.status === 'halted' ||
      (this.status === 'ready' && this.position.pause === 'undone' && !this.isOverdue)
    );
  }

  /** Every name that a caller may ask for, the automatic one first. */
  available(): string[] {
    if (this.fault !== undefined) throw this.fault;
    try {
      const requested = this.requestable.filter((edge) => this.isOpen(edge)).map((edge) => edge.to.name);
      const inner = this.isOverdue
        ? []
        : (this.position.inside?.available.map((name) => `${this.next!.name}/${name}`) ?? []);
      return [...new Set([...(this.next === undefined ? [] : [this.next.name]), ...requested, ...inner])];
    } catch (error) {
      throw this.conditionFault(error);
    }
  }

  /** The transition by which `node` would be reached from here. Undefined for the entrypoint. */
  edgeTo(graph: GraphPlan, node: GraphNode): Edge | undefined {
    const { last, detour, inside } = this.position;
    if (detour !== undefined) return graph.nodes.get(detour.from)?.onError.find(({ to }) => to === node);
    const source = last === null ? undefined : graph.nodes.get(last);
    const timer =
      source && (this.isOverdue || inside !== undefined) ? this.firstOpen(source.after) : undefined;
    const ways = source ? [timer, this.firstOpen(source.automatic), ...source.onRequest] : [];
    return ways.find((edge) => edge?.to === node && this.isOpen(edge));
  }

  private look(graph: GraphPlan): Status {
    const { last, detour, inside, since } = this.position;
    if (inside !== undefined)
      return this.leadTo(graph.nodes.get(inside.action)!, !this.watch(graph, inside.dueAt));
    if (detour !== undefined) return this.leadTo(graph.nodes.get(detour.to)!);
    if (last === null) return this.leadTo(graph.entrypoint);

    const { automatic, onRequest, after } = graph.nodes.get(last)!;
    const target = this.firstOpen(automatic)?.to;
    this.requestable = onRequest;
    if (target !== undefined && !target.plan.needsInput) return this.leadTo(target);
    // Timers are sorted by their delay.
    const timer = this.firstOpen(after);
    if (timer !== undefined && this.watch(graph, since + timer.delayMs!)) {
      this.requestable = NO_EDGES;
      return this.leadTo(timer.to);
    }
    if (target !== undefined) return this.leadTo(target);
    if (timer !== undefined || this.firstOpen(onRequest) !== undefined) return 'waiting';
    return automatic.length + onRequest.length + after.length === 0 ? 'done' : 'stuck';
  }

  /** Notes a timer, and says whether it is already due. */
  private watch({ runtime }: GraphPlan, dueAt: number | undefined): boolean {
    this.isOverdue = dueAt !== undefined && runtime.clock.now() >= dueAt;
    if (!this.isOverdue) this.expiresAt = dueAt;
    return this.isOverdue;
  }

  private leadTo(node: GraphNode, waits = node.plan.needsInput): Status {
    this.next = node;
    return waits ? 'waiting' : 'ready';
  }

  private applyMarks(): void {
    const { pause, unreported } = this.position;
    if (pause === 'failed' || (pause === 'halted' && this.status === 'ready')) this.status = pause;
    if ((this.status === 'ready' && !this.isPaused) || unreported === true) this.wakeAt = 0;
    else this.wakeAt = this.status === 'waiting' ? (this.expiresAt ?? null) : null;
  }

  private firstOpen(edges: readonly Edge[]): Edge | undefined {
    for (let at = 0; at < edges.length; at++) if (this.isOpen(edges[at]!)) return edges[at];
    return undefined;
  }

  private isOpen({ guard }: Edge): boolean {
    return guard === undefined || guard.holds(this.state);
  }

  private conditionFault(error: unknown): StategateError {
    return asFault(`A condition after ${quote(this.action!)}`, error);
  }
}

const NO_EDGES: readonly Edge[] = [];
