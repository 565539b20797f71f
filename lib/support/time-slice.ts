import { setImmediate as nextTurn } from 'node:timers/promises';
import type { CompleteClock } from './clock';

const SLICE_MS = 10;
/** A fake clock stands still, so the work is counted too. */
const MOST_PER_SLICE = 4096;

/** Lets the event loop turn during long work on a synchronous store, whose promises would never give it the chance. */
export class TimeSlice {
  private endsAt = 0;
  private count = 0;
  private turned: Promise<void> | undefined;

  constructor(private readonly clock: CompleteClock) {}

  /** Resolves once the loop has turned, if the work since its last turn has used up the slice. Otherwise undefined. */
  yieldIfOver(): Promise<void> | undefined {
    const now = this.clock.timerTime();
    if (this.turned !== undefined)
      return now >= this.endsAt || ++this.count >= MOST_PER_SLICE ? this.turned : undefined;
    this.endsAt = now + SLICE_MS;
    this.count = 0;
    this.turned = nextTurn().then(() => (this.turned = undefined));
    return undefined;
  }
}
