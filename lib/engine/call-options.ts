import type { Scope } from '../injection/container-types';
import type { Turn } from './turn';

/** What any call may be given. */
export interface CallOptions {
  /** Stops the call. The step under way is not committed; earlier ones stand. */
  readonly signal?: AbortSignal;
  /** Who is calling. Filters and actions see it, and the journal records it. */
  readonly caller?: unknown;
  /** Values to inject during this call only. */
  readonly scope?: Scope;
  /** A call that is repeated with the same key gives the first answer, and runs nothing twice. */
  readonly idempotencyKey?: string;
  /** Runs nothing, and throws `StaleSequenceError`, unless the stored `sequence` is this. A repeat of a keyed call is let through. */
  readonly expectedSequence?: number;
  /** How many milliseconds to wait for another runner's lease before throwing `ConflictError`. 0 by default. */
  readonly leaseWaitMs?: number;
}

/** The keys of {@link CallOptions}. */
export const CALL_OPTIONS = [
  'signal',
  'caller',
  'scope',
  'idempotencyKey',
  'expectedSequence',
  'leaseWaitMs',
];

/** How a call is made on nobody's behalf. It leaves a halted or failed application alone. */
export interface Unattended {
  /** Once it has fired, no further step is begun. */
  readonly stop?: AbortSignal;
  /** Only creates the children of a `mapReduce`, and leaves running them to whoever listens to `gate.onDue`. */
  readonly dispatch?: boolean;
  /** @internal */
  readonly turn?: Turn;
}

/** Whether a call on nobody's behalf is to begin no further step. */
export function isStopping(unattended: Unattended | undefined, mayGiveWay = true): boolean {
  return (
    unattended !== undefined &&
    (unattended.stop?.aborted === true || (mayGiveWay && unattended.turn!.givesWay))
  );
}

/** The method of a call that the engine makes for its own bookkeeping. Hooks do not see it. */
export const UPKEEP = 'upkeep';

/** The method of a call that takes a message. */
export const MESSAGE = 'message';

/** A call, as far as {@link standsForCaller} needs it. */
interface Descent {
  readonly method: string;
  readonly isRetry: boolean;
  readonly parent: Descent | undefined;
}

/** Whether a call takes a message or follows `gate.retry`, or runs a child for one that does. It retries children that have failed. */
export function standsForCaller({ method, isRetry, parent }: Descent): boolean {
  return method === MESSAGE || isRetry || (parent !== undefined && standsForCaller(parent));
}

/**
 * What a call on a child has to do with its parent. Without any, the child tells its parent when it stops.
 *
 * - `driven`: the parent runs the child, and is itself due until the child stops.
 * - `heard`: the parent knows how the child stands.
 * - `parked`: the parent is gone or elsewhere, so the child is not to move by itself.
 */
export type Supervision = 'driven' | 'heard' | 'parked';
