// Which of a source's timers are running, and the marks that keep one from firing twice.
import type { Lasting, Position } from '../../records/position';
import type { State } from '../../state/state';
import type { Edge } from '../compile/graph-plan';

/** A transition that is taken at a time, in epoch milliseconds. */
export interface Timer {
  readonly edge: Edge;
  readonly at: number;
}

/** Whether a transition has no condition, or one that holds. */
export function isOpen({ guard }: Edge, state: State): boolean {
  return guard === undefined || guard.holds(state);
}

/** The timers among `edges` that have yet to fire. A failed application gets no reminders. */
export function runningTimers(edges: readonly Edge[], state: State, position: Position): Timer[] {
  const timers: Timer[] = [];
  for (const edge of edges) {
    if ((edge.isSoft === true && position.pause === 'failed') || !isOpen(edge, state)) continue;
    const at = edge.timeOf === undefined ? position.since + edge.delayMs! : edge.timeOf(state);
    if (at !== undefined && !hasFired(edge, at, position.lasting)) timers.push({ edge, at });
    // Delays are sorted, and none that is longer can come first.
    if (edge.kind === 'after' && edge.isSoft !== true) break;
  }
  return timers;
}

/** The time of the earliest, or `Infinity`. */
export function earliest(timers: readonly Timer[]): number {
  return timers.reduce((time, { at }) => Math.min(time, at), Infinity);
}

/** Whether a timer fires in an application that is not waiting. */
export function isAlarm({ edge }: Timer): boolean {
  return edge.kind === 'at' && edge.isSoft !== true;
}

/** Counts a timer as fired. */
export function withFired(lasting: Lasting | undefined, { edge, at }: Timer): Lasting | undefined {
  return edge.mark === undefined ? lasting : { ...lasting, fired: { ...lasting?.fired, [edge.mark]: at } };
}

/** Any timer to the same target counts, since one deadline is often written for several sources. */
function hasFired({ mark, to }: Edge, at: number, lasting: Lasting | undefined): boolean {
  const fired = mark === undefined ? undefined : lasting?.fired;
  return fired !== undefined && to.marks.some((each) => fired[each] === at);
}
