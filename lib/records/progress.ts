/** Where an application stands. A timeline is always `waiting`. */
export type Status = 'ready' | 'halted' | 'waiting' | 'done' | 'stuck' | 'failed';

/** What lists show of an application, updated by every append. */
export interface Progress {
  readonly status: Status;
  /** The last action that committed. */
  readonly action: string | null;
  /** When the application can next move without a caller, in epoch milliseconds: 0 for now, null for never. */
  readonly wakeAt: number | null;
}
