import type { Moves } from '../../engine/instance';
import { asFault, type StategateError } from '../../errors';
import { activeVisit, type Marks, type Position } from '../../records/position';
import type { Status } from '../../records/progress';
import type { State } from '../../state/state';
import { quote } from '../../support/text';
import type { Edge, GraphNode, GraphPlan } from '../compile/graph-plan';

const NO_EDGES: readonly Edge[] = [];

/** What can happen next from a position. */
export class NextMoves implements Moves {
  status: Status = 'failed';
  /** The action that runs next without being named. */
  next: GraphNode | undefined;
  /** What a condition threw. The step before it still stands. */
  readonly fault: StategateError | undefined;
  /** When the first timer falls due, and so when all this stops being true. */
  dueAt: number | undefined;
  isOverdue = false;
  /** The transitions that callers may still ask for. */
  private requestable: readonly Edge[] = NO_EDGES;

  constructor(
    graph: GraphPlan,
    readonly state: State,
    public position: Position,
  ) {
    try {
      this.status = this.look(graph);
    } catch (error) {
      this.fault = this.conditionFault(error);
    }
    if (position.pause !== undefined) this.applyPause();
  }

  mark(marks: Marks): void {
    this.position = { ...this.position, ...marks };
    this.applyPause();
  }

  /** Keeps workers from running the next action. An application that waits anyway keeps its timers. */
  halt(): 'halted' {
    if (this.status === 'ready') this.mark({ pause: 'halted' });
    return 'halted';
  }

  get nextName(): string | undefined {
    return this.next?.name;
  }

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
      const inner = this.isOverdue ? undefined : activeVisit(this.position);
      const qualified = inner?.available.map((name) => `${this.next!.name}/${name}`) ?? [];
      return [...new Set([...(this.next === undefined ? [] : [this.next.name]), ...requested, ...qualified])];
    } catch (error) {
      throw this.conditionFault(error);
    }
  }

  /** The transition by which `node` would be reached from here. Undefined for the entrypoint. */
  edgeTo(graph: GraphPlan, node: GraphNode): Edge | undefined {
    const { last, detour } = this.position;
    if (detour !== undefined) return graph.nodes.get(detour.from)?.onError.find(({ to }) => to === node);
    const source = last === null ? undefined : graph.nodes.get(last);
    const visit = activeVisit(this.position);
    const mayBeTimer = visit === undefined ? this.isOverdue : visit.requested === undefined;
    const timer = source && mayBeTimer ? this.firstOpen(source.after) : undefined;
    const ways = source ? [timer, this.firstOpen(source.automatic), ...source.onRequest] : [];
    return ways.find((edge) => edge?.to === node && this.isOpen(edge));
  }

  private look(graph: GraphPlan): Status {
    const { last, detour, inside, done } = this.position;
    const isPlain = last !== null && detour === undefined && inside === undefined && done === undefined;
    return isPlain ? this.lookFrom(graph, last) : this.lookAside(graph);
  }

  /** The positions that something other than the last action's transitions leads on from. */
  private lookAside(graph: GraphPlan): Status {
    const { last, detour, done } = this.position;
    if (done === true) return 'done';
    const visit = activeVisit(this.position);
    if (visit !== undefined) {
      const node = graph.nodes.get(visit.action)!;
      if (visit.phase === 'running') return this.leadTo(node);
      return this.leadTo(node, !this.watch(graph, visit.dueAt));
    }
    if (detour !== undefined) return this.leadTo(graph.nodes.get(detour.to)!);
    return last === null ? this.leadTo(graph.entrypoint) : this.lookFrom(graph, last);
  }

  private lookFrom(graph: GraphPlan, last: string): Status {
    const source = graph.nodes.get(last)!;
    const target = this.firstOpen(source.automatic)?.to;
    this.requestable = source.onRequest;
    return target?.plan.needsInput === false ? this.leadTo(target) : this.lookWaiting(graph, source, target);
  }

  /** Nothing runs at once, though a `target` may be waiting for its input. */
  private lookWaiting(graph: GraphPlan, source: GraphNode, target: GraphNode | undefined): Status {
    const { automatic, onRequest, after } = source;
    // Timers are sorted by their delay.
    const timer = this.firstOpen(after);
    if (timer !== undefined && this.watch(graph, this.position.since + timer.delayMs!)) {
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
    if (!this.isOverdue) this.dueAt = dueAt;
    return this.isOverdue;
  }

  private leadTo(node: GraphNode, waits = node.plan.needsInput): Status {
    this.next = node;
    return waits ? 'waiting' : 'ready';
  }

  private applyPause(): void {
    const { pause, done } = this.position;
    if ((pause === 'failed' && done !== true) || (pause === 'halted' && this.status === 'ready'))
      this.status = pause;
  }

  private firstOpen(edges: readonly Edge[]): Edge | undefined {
    for (let at = 0; at < edges.length; at++) if (this.isOpen(edges[at]!)) return edges[at];
    return undefined;
  }

  private isOpen({ guard }: Edge): boolean {
    return guard === undefined || guard.holds(this.state);
  }

  private conditionFault(error: unknown): StategateError {
    return asFault(`A condition after ${quote(this.position.last!)}`, error);
  }
}
