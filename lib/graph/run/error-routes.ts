import { ActionNotAvailableError, FaultError, isInterruption, RejectedError } from '../../errors';
import { type Detour, type StoredError, storedError } from '../../records/entry';
import type { Class } from '../../support/objects';
import type { GraphNode } from '../compile/compiled-graph';

/** An error that was thrown in another process, or before a restart. Its class is known by name only. */
export class RestoredError extends Error {
  readonly code: string | undefined;

  constructor({ name, message, code }: StoredError) {
    super(message);
    this.name = name;
    this.code = code;
  }
}

/** What was really thrown, for as long as the detour is in the memory that made it. */
const thrownBy = new WeakMap<Detour, unknown>();

/** The way to the first `onError` target that takes this error, if one does. `sequence` numbers the failure's entry. */
export function detourFor(node: GraphNode, error: unknown, sequence: number): Detour | undefined {
  if (
    error instanceof RejectedError ||
    isInterruption(error) ||
    (node.children !== undefined && error instanceof ActionNotAvailableError)
  )
    return undefined;
  const thrown = error instanceof FaultError ? error.cause : error;
  const edge = node.onError.find(({ errorClass }) => errorClass === undefined || isOf(errorClass, thrown));
  if (edge === undefined) return undefined;
  const detour = { from: node.name, to: edge.to.name, sequence, error: storedError(error) };
  thrownBy.set(detour, thrown);
  return detour;
}

/** What the target of a detour gets as `context.error`. */
export function errorOf(detour: Detour): unknown {
  return thrownBy.has(detour) ? thrownBy.get(detour) : new RestoredError(detour.error);
}

function isOf(errorClass: Class, thrown: unknown): boolean {
  return thrown instanceof errorClass || (thrown instanceof RestoredError && thrown.name === errorClass.name);
}
