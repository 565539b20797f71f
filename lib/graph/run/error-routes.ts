import { FaultError, isInterruption, RejectedError } from '../../errors';
import type { Detour } from '../../records/position';
import { isErrorOf, recordError, restoreError } from '../../records/stored-error';
import type { Edge, GraphNode } from '../compile/graph-plan';

/** What was really thrown, for as long as the detour is in the memory that made it. */
const thrownBy = new WeakMap<Detour, unknown>();

/**
 * The way to the first `onError` target that takes this error, if one does. `sequence` numbers the failure's entry.
 * A rejection is routed only if it failed a child, and the transition names `RejectedError`.
 */
export function detourFor(
  node: GraphNode,
  error: unknown,
  sequence: number,
  ofChild: boolean,
): Detour | undefined {
  if (isInterruption(error)) return undefined;
  const thrown = error instanceof FaultError ? error.cause : error;
  const takes = ({ errorClass }: Edge): boolean =>
    error instanceof RejectedError
      ? ofChild && errorClass === RejectedError
      : errorClass === undefined || isErrorOf(errorClass, thrown);
  const edge = node.onError.find(takes);
  if (edge === undefined) return undefined;
  const detour = { from: node.name, to: edge.to.name, sequence, error: recordError(error) };
  thrownBy.set(detour, thrown);
  return detour;
}

/** What the target of a detour gets as `context.error`. */
export function errorOf(detour: Detour): unknown {
  return thrownBy.has(detour) ? thrownBy.get(detour) : restoreError(detour.error);
}
