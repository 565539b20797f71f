import type { Moves } from '../../engine/instance';
import { asFault, type StategateError } from '../../errors';
import { activeVisit, type Marks, type Position } from '../../records/position';
import type { Status } from '../../records/progress';
import type { State } from '../../state/state';
import { quote } from '../../support/text';
import type { Edge, GraphNode, GraphPlan } from '../compile/graph-plan';
import { earliest, isAlarm, isOpen, runningTimers, type Timer, withFired } from './timers';

const NONE: readonly never[] = [];

/** A name that callers may ask for before the time `until`. */
export interface OpenRequest {
  readonly name: string;
  readonly until: number;
  /** What its condition threw, which asking for it throws too. */
  readonly fault?: StategateError;
}

/** What can happen next from a position. */
export class NextMoves implements Moves {
  status: Status = 'failed';
  /** The action that runs next without being named. */
  next: GraphNode | undefined;
  /** What `next` would be if no timer were due. */
  awaited: GraphNode | undefined;
  /** What a condition threw. The step before it still stands. */
  fault: StategateError | undefined;
  /** When the first timer falls due, and so when all this stops being true. */
  dueAt: number | undefined;
  isOverdue = false;
  /** The timer of this application, not of a child, that is due and leads to `next`. */
  firing: Timer | undefined;
  private timers: readonly Timer[] = NONE;
  /** The transitions of the last action that callers may ask for. */
  private requestable: readonly Edge[] = NONE;
  private listed: readonly OpenRequest[] | undefined;

  constructor(
    readonly graph: GraphPlan,
    readonly state: State,
    public position: Position,
  ) {
    try {
      this.status = this.look();
    } catch (error) {
      this.noteFault(error);
    }
    if (this.timers.length + graph.anywhere.at.length > 0) this.lookAtTimers();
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

  get isCancelling(): boolean {
    const phase = this.position.cancel?.phase;
    return phase === 'requested' || phase === 'waiting';
  }

  get alarmAt(): number | undefined {
    const at = earliest(this.timers.filter(isAlarm));
    return at === Infinity ? undefined : at;
  }

  /** When a timer that is not soft closes this position's requests. */
  get closesAt(): number {
    return earliest(this.timers.filter(({ edge }) => edge.isSoft !== true));
  }

  /** What callers may ask for, or could before a timer fell due. */
  get requests(): readonly OpenRequest[] {
    return (this.listed ??= this.listRequests());
  }

  /** Every name that a caller may ask for at `time`, the automatic one first. */
  available(time = this.graph.runtime.clock.now()): string[] {
    const open = this.requests.filter(({ until }) => time < until);
    const fault = open.length === 0 ? this.fault : open.find((request) => request.fault)?.fault;
    if (fault !== undefined) throw fault;
    return [...new Set([...(this.next === undefined ? [] : [this.next]), ...open].map(({ name }) => name))];
  }

  /** Whether a request that was made at `time` gets an answer now. */
  accepts(name: string, time: number): boolean {
    return this.next?.name === name || this.requests.some((open) => open.name === name && time < open.until);
  }

  /** Whether `node` can be reached from here without a transition from `anywhere`. */
  leadsTo(node: GraphNode): boolean {
    if (this.firing?.edge.to === node) return this.firing.edge.from !== undefined;
    return (
      node === this.awaited || this.requestable.some((edge) => edge.to === node && isOpen(edge, this.state))
    );
  }

  /** Whether an action is the automatic one, or the target of a running timer. */
  runsUnasked(name: string): boolean {
    return this.awaited?.name === name || this.timers.some(({ edge }) => edge.to.name === name);
  }

  afterFailure(): Position {
    const { firing, position } = this;
    if (firing?.edge.mark === undefined) return position;
    const lasting = withFired(position.lasting, firing);
    // Once it counts as fired, only the heading says what a retry is to run.
    return isAlarm(firing) ? { ...this.headingFor(firing.edge.to), lasting } : { ...position, lasting };
  }

  /** The position, bound for `node`. */
  headingFor({ name }: GraphNode): Position {
    const { heading, lasting } = this.position;
    return {
      ...this.position,
      heading: { to: name, before: heading === undefined ? lasting : heading.before },
    };
  }

  private look(): Status {
    const { last, detour, inside, done, heading, cancel } = this.position;
    const isPlain = last !== null && (detour ?? inside ?? done ?? heading ?? cancel) === undefined;
    return isPlain ? this.lookFrom(last) : this.lookAside();
  }

  /** The positions that something other than the last action's transitions leads on from. */
  private lookAside(): Status {
    const { nodes, entrypoint } = this.graph;
    const { last, detour, done, heading, cancel } = this.position;
    if (done === true || cancel?.phase === 'over') return 'done';
    if (this.isCancelling) return cancel!.phase === 'requested' ? 'ready' : 'waiting';
    const visit = activeVisit(this.position);
    if (heading !== undefined && heading.to !== visit?.action) return this.leadTo(nodes.get(heading.to)!);
    if (visit !== undefined) {
      const node = nodes.get(visit.action)!;
      if (visit.phase === 'running') return this.leadTo(node);
      return this.leadTo(node, !this.watch(visit.dueAt ?? Infinity));
    }
    if (detour !== undefined) return this.leadTo(nodes.get(detour.to)!);
    return last === null ? this.leadTo(entrypoint) : this.lookFrom(last);
  }

  private lookFrom(last: string): Status {
    const source = this.graph.nodes.get(last)!;
    const target = this.firstOpen(source.automatic)?.to;
    this.requestable = source.onRequest;
    if (target?.plan.needsInput !== false) return this.lookWaiting(source, target);
    if (this.position.pause === 'failed') this.timers = runningTimers(source.at, this.state, this.position);
    return this.leadTo(target);
  }

  /** Nothing runs at once, though a `target` may be waiting for its input. */
  private lookWaiting(source: GraphNode, target: GraphNode | undefined): Status {
    const { automatic, onRequest, after, at } = source;
    if (after.length + at.length > 0)
      this.timers = [after, at].flatMap((edges) => runningTimers(edges, this.state, this.position));
    if (target !== undefined) return this.leadTo(target);
    if (this.timers.length > 0 || this.firstOpen(onRequest) !== undefined) return 'waiting';
    if (automatic.length + onRequest.length + after.length + at.length === 0) return 'done';
    // When its reminders are over, the application waits for what they were about.
    const isReminded = [...after, ...at].some(({ isSoft }) => isSoft);
    const exits = isReminded ? [...this.fromAnywhere('onRequest'), ...this.fromAnywhere('at')] : NONE;
    return this.firstOpen(exits) === undefined ? 'stuck' : 'waiting';
  }

  /** Of all running timers the earliest fires, and in a failed application only an `at` does so by itself. */
  private lookAtTimers(): void {
    try {
      this.timers = [...this.timers, ...runningTimers(this.fromAnywhere('at'), this.state, this.position)];
    } catch (error) {
      this.noteFault(error);
    }
    const hasFailed = this.fault !== undefined || this.position.pause === 'failed';
    for (const timers of hasFailed ? [this.timers, this.timers.filter(isAlarm)] : [this.timers]) {
      const time = earliest(timers);
      if (!this.watch(time)) continue;
      this.firing = timers.find(({ at }) => at === time)!;
      this.next = this.firing.edge.to;
      this.status = 'ready';
      this.fault = undefined;
    }
  }

  /** The transitions from `anywhere` that count here. */
  private fromAnywhere(kind: 'onRequest' | 'at'): readonly Edge[] {
    const { last, lasting, cancel, heading, pause } = this.position;
    const { anywhere, nodes } = this.graph;
    if (anywhere[kind].length === 0 || last === null || this.status === 'done') return NONE;
    const isLeaving = heading !== undefined && pause !== 'failed' && nodes.get(heading.to)!.closesAnywhere;
    if (lasting?.closed === true || cancel !== undefined || isLeaving) return NONE;
    return anywhere[kind].filter(({ to }) => to.name !== activeVisit(this.position)?.action);
  }

  private listRequests(): OpenRequest[] {
    const { awaited, closesAt, position } = this;
    const byEdge = (edges: readonly Edge[], until: number): OpenRequest[] =>
      edges.flatMap((edge) => {
        try {
          return isOpen(edge, this.state) ? [{ name: edge.to.name, until }] : [];
        } catch (error) {
          return [{ name: edge.to.name, until, fault: this.conditionFault(error) }];
        }
      });
    const visit = position.inside?.action === awaited?.name ? activeVisit(position) : undefined;
    const innerUntil = (index: number): number =>
      Math.min((visit?.until === undefined ? visit?.dueAt : visit.until[index]) ?? Infinity, closesAt);
    return [
      ...(awaited === undefined ? [] : [{ name: awaited.name, until: innerUntil(-1) }]),
      ...byEdge(this.requestable, closesAt),
      ...(visit?.available ?? []).map((name, index) => ({
        name: `${visit!.action}/${name}`,
        until: innerUntil(index),
      })),
      // A timer whose target has failed must not shut the way out.
      ...byEdge(
        this.fromAnywhere('onRequest'),
        position.pause === 'failed' ? (this.alarmAt ?? Infinity) : closesAt,
      ),
    ];
  }

  /** Notes a time, and says whether it has come. */
  private watch(time: number): boolean {
    if (time === Infinity) return false;
    if (this.graph.runtime.clock.now() >= time) return (this.isOverdue = true);
    this.dueAt = Math.min(this.dueAt ?? Infinity, time);
    return false;
  }

  private leadTo(node: GraphNode, waits = node.plan.needsInput): Status {
    this.next = this.awaited = node;
    return waits ? 'waiting' : 'ready';
  }

  private applyPause(): void {
    const { pause, done } = this.position;
    const isAlarmed = this.firing !== undefined && isAlarm(this.firing);
    if (pause === 'failed' ? done !== true && !isAlarmed : pause === 'halted' && this.status === 'ready')
      this.status = pause as Status;
  }

  private firstOpen(edges: readonly Edge[]): Edge | undefined {
    for (let at = 0; at < edges.length; at++) if (isOpen(edges[at]!, this.state)) return edges[at];
    return undefined;
  }

  private noteFault(error: unknown): void {
    this.fault ??= this.conditionFault(error);
    this.status = 'failed';
    this.next = this.awaited = undefined;
    this.requestable = this.timers = NONE;
  }

  private conditionFault(error: unknown): StategateError {
    return asFault(`A condition after ${quote(this.position.last!)}`, error);
  }
}
