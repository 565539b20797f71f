import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 10;

/** Lets the event loop turn during long work on a synchronous store, whose promises would never give it the chance. */
export class TimeSlice {
  private endsAt = performance.now() + SLICE_MS;
  private turning: Promise<void> | undefined;

  /** Resolves after the loop has turned if the slice is used up, and is otherwise undefined. */
  yieldIfOver(): Promise<void> | undefined {
    if (performance.now() < this.endsAt) return undefined;
    return (this.turning ??= nextTurn().then(() => {
      this.endsAt = performance.now() + SLICE_MS;
      this.turning = undefined;
    }));
  }
}
