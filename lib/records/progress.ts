import type { Indexed } from './indexed';

/** Where an application stands. A timeline is always `waiting`. */
export type Status = 'ready' | 'halted' | 'waiting' | 'done' | 'stuck' | 'failed';

/** How an application that is `done` ended. */
export type Conclusion = 'completed' | 'cancelled';

/** Why an application is `failed`, in a form that groups like failures together. */
export interface Failure {
  /** The action that failed. Null if it was a condition or a cancellation. */
  readonly action: string | null;
  /** The error's name and the start of its message, with `#` for each number or id in it. */
  readonly error: string;
}

/** What lists show of an application, updated by every append. */
export interface Progress {
  readonly status: Status;
  /** The last action that committed. */
  readonly action: string | null;
  /** When the application can next move without a caller, in epoch milliseconds: 0 for now, null for never. */
  readonly wakeAt: number | null;
  /** A store is given it, and keeps it, only when it is `cancelled`. The gate's records always have it, and it is null until `done`. */
  readonly conclusion?: Conclusion | null;
  /** A store is given it when an application fails, and keeps it for as long as that stays `failed`. */
  readonly failure?: Failure;
  /** The values of its graph's `index`. A store is given them, all together, only when one has changed. */
  readonly indexed?: Indexed;
}

/** Whether an application has ended, or will not get further without help. */
export function isAtRest(status: Status): boolean {
  return status === 'done' || status === 'failed' || status === 'stuck';
}

/** How an application ended, or null if it has not. */
export function conclusionOf(status: Status, isCancelled: boolean): Conclusion | null {
  return status !== 'done' ? null : isCancelled ? 'cancelled' : 'completed';
}
