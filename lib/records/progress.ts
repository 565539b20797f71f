/** Where an application stands. A timeline is always `waiting`. */
export type Status = 'ready' | 'halted' | 'waiting' | 'done' | 'stuck' | 'failed';

/** How an application that is `done` ended. */
export type Conclusion = 'completed' | 'cancelled';

/** What lists show of an application, updated by every append. */
export interface Progress {
  readonly status: Status;
  /** The last action that committed. */
  readonly action: string | null;
  /** When the application can next move without a caller, in epoch milliseconds: 0 for now, null for never. */
  readonly wakeAt: number | null;
  /** A store is given it, and keeps it, only when it is `cancelled`. The gate's records always have it, and it is null until `done`. */
  readonly conclusion?: Conclusion | null;
}

/** Whether an application has ended, or will not get further without help. */
export function isAtRest(status: Status): boolean {
  return status === 'done' || status === 'failed' || status === 'stuck';
}

/** How an application ended, or null if it has not. */
export function conclusionOf(status: Status, isCancelled: boolean): Conclusion | null {
  return status !== 'done' ? null : isCancelled ? 'cancelled' : 'completed';
}
