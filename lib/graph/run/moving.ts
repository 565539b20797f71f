// Going from one position to an action: by which transition, what that does to children, and where it leads.
import type { Call } from '../../engine/call';
import { isStopping, standsForCaller } from '../../engine/call-options';
import type { Step } from '../../engine/step';
import { ActionNotAvailableError } from '../../errors';
import { activeVisit, type Detour, type Lasting, type Position } from '../../records/position';
import type { Edge, GraphNode } from '../compile/graph-plan';
import type { NextMoves } from './next-moves';
import { isOpen, withFired } from './timers';

/** Whether a call on nobody's behalf is to begin nothing. If it `asks` for an action, it brings somebody's message. */
export function mustStop({ isPaused, status, position }: NextMoves, call: Call, asks: boolean): boolean {
  const { unattended, journal, parent } = call;
  if (unattended === undefined) return false;
  // A step would drop a rollback that was given up on, which only a caller finishes.
  if (journal.bookkeeping.rollback !== undefined) {
    if (asks) throw new ActionNotAvailableError(null, []);
    return true;
  }
  if (isPaused && !asks && !(status === 'failed' && parent !== undefined && standsForCaller(parent)))
    return true;
  // Only this instance can give the target of an `onError` transition the very error that was thrown.
  return isStopping(unattended, position.detour === undefined);
}

/** The position after a step of `node`. `ofChild` is that step, if the application is a child. */
export function arrival(
  from: NextMoves,
  node: GraphNode,
  since: number,
  ofChild: Step | undefined,
): Position {
  const hasSent = ofChild?.hasSent === true;
  const hasWritten = ofChild?.plan.isTransactional === true;
  const { lasting: before, cancel } = from.position;
  // The undo history keeps a position for each step, so the usual one stays small.
  if ((before ?? cancel ?? from.firing) === undefined && !node.closesAnywhere && !hasSent && !hasWritten)
    return { last: node.name, since };
  // A step restarts every `after`, so that needs no mark.
  let lasting = from.firing?.edge.kind === 'at' ? lastingAt(from, node) : before;
  if (node.closesAnywhere && lasting?.closed !== true) lasting = { ...lasting, closed: true };
  if (hasSent && lasting?.sent !== true) lasting = { ...lasting, sent: true };
  if (hasWritten && lasting?.wrote !== true) lasting = { ...lasting, wrote: true };
  return { last: node.name, since, lasting, cancel };
}

/** The position after a failure of `node` that takes an `onError` transition. */
export function diversion(from: NextMoves, node: GraphNode, detour: Detour, hasSent: boolean): Position {
  const { last, since, cancel } = from.position;
  const lasting = lastingAt(from, node);
  return { last, since, detour, lasting: hasSent ? { ...lasting, sent: true } : lasting, cancel };
}

/** Whether going to `node` cancels the children that the application has entered. */
export function cancelsVisit({ graph, position }: NextMoves, node: GraphNode): boolean {
  const { inside } = position;
  if (inside === undefined || inside.action === node.name) return false;
  const traits = graph.nodes.get(inside.action)?.children?.definition.traits;
  return inside.phase !== 'suspended' || node.closesAnywhere || traits?.cancelsOnLeaving === true;
}

/**
 * Whether the choice of `node` must be stored before it enters its children. Their visit takes many entries, during
 * which the timer or request that led there must not be taken again.
 */
export function needsDeparture(from: NextMoves, node: GraphNode): boolean {
  if (node.children === undefined || activeVisit(from.position)?.action === node.name) return false;
  const isByAlarm = from.firing?.edge.to === node && from.firing.edge.kind === 'at';
  return isByAlarm || cancelsVisit(from, node) || (node.closesAnywhere && !from.leadsTo(node));
}

/** The position that stores that choice. */
export function departure(from: NextMoves, node: GraphNode): Position {
  const { last, since, heading, cancel, inside } = from.headingFor(node);
  const own = inside?.action === node.name ? inside : undefined;
  return { last, since, heading, lasting: lastingAt(from, node), cancel, inside: own };
}

/** The transition that a cancellation takes from here, if there is one. */
export function cancelRoute({ graph, state, position: { last } }: NextMoves): Edge | undefined {
  if (last === null) return undefined;
  return [...graph.nodes.get(last)!.onCancel, ...graph.anywhere.onCancel].find((edge) => isOpen(edge, state));
}

/** The transition by which `node` would be reached from here. Undefined for the entrypoint. */
export function edgeTo(from: NextMoves, node: GraphNode): Edge | undefined {
  const { graph, state, position, firing } = from;
  const { last, detour, heading, cancel } = position;
  if (firing?.edge.to === node) return firing.edge;
  if (detour?.to === node.name) return graph.nodes.get(detour.from)?.onError.find(({ to }) => to === node);
  if (last === null) return undefined;
  const isHeading = heading?.to === node.name;
  if (isHeading && cancel !== undefined) return cancelRoute(from);
  const { automatic, after, at, onRequest } = graph.nodes.get(last)!;
  const first = (edges: readonly Edge[]): Edge[] => {
    const edge = edges.find((each) => each.isSoft !== true && isOpen(each, state));
    return edge === undefined ? [] : [edge];
  };
  const visit = activeVisit(position);
  const timers = isHeading ? [...at, ...graph.anywhere.at] : visit && !visit.requested ? first(after) : [];
  const own = from.fault === undefined ? [...timers, ...first(automatic), ...onRequest] : [];
  return [...own, ...graph.anywhere.onRequest].find((edge) => edge.to === node && isOpen(edge, state));
}

function lastingAt({ firing, position: { lasting } }: NextMoves, node: GraphNode): Lasting | undefined {
  return firing?.edge.to === node ? withFired(lasting, firing) : lasting;
}
