import { nameOf } from '../../engine/notices';
import type { Runtime } from '../../engine/runtime';
import { StoreError } from '../../errors';
import type { ApplicationKey } from '../../store/state-store';
import { quote } from '../../support/text';

const LONGEST_DELAY_MS = 60_000;
/** An application is logged again after this long, and forgotten if it has had no trouble for as long. */
const MEMORY_MS = 600_000;
const LINES_PER_MINUTE = 20;
const OUTAGE_QUIET_MS = 10_000;

interface Setback {
  readonly count: number;
  readonly delayMs: number;
  /** By the monotonic clock, and by the gate's, which a test may move instead. */
  readonly at: number;
  readonly gateTime: number;
  readonly loggedAt: number;
}

/**
 * The applications that this process could not load or store. They stay due, since another process may do better, as
 * in a rolling deploy. Here each is tried less and less often, and logged once in a while.
 */
export class Setbacks {
  /** The oldest first. */
  private readonly known = new Map<string, Setback>();
  private minuteEndsAt = -Infinity;
  private linesLeft = 0;
  private outageLoggedAt = -Infinity;

  constructor(
    private readonly runtime: Runtime,
    private readonly firstDelayMs: number,
  ) {}

  /** Whether it is too early for another try. */
  isBackingOff(key: ApplicationKey): boolean {
    const setback = this.known.size === 0 ? undefined : this.known.get(nameOf(key));
    if (setback === undefined) return false;
    const { at, gateTime, delayMs } = setback;
    return Math.max(performance.now() - at, this.runtime.clock.now() - gateTime) < delayMs;
  }

  /** Notes a turn that ended in an error, and gives how long the next should wait. The first is not held against it. */
  add(key: ApplicationKey, error: unknown): number {
    const at = performance.now();
    for (const [name, setback] of this.known) {
      if (at - setback.at < MEMORY_MS) break;
      this.known.delete(name);
    }
    const { count = 0, loggedAt = -Infinity } = this.known.get(nameOf(key)) ?? {};
    const delayMs = count === 0 ? 0 : Math.min(this.firstDelayMs * 2 ** (count - 1), LONGEST_DELAY_MS);
    const isLogged = at - loggedAt >= MEMORY_MS && this.log(key, error, at);
    const gateTime = this.runtime.clock.now();
    this.clear(key);
    this.known.set(nameOf(key), {
      count: count + 1,
      delayMs,
      at,
      gateTime,
      loggedAt: isLogged ? at : loggedAt,
    });
    return delayMs;
  }

  clear(key: ApplicationKey): void {
    if (this.known.size > 0) this.known.delete(nameOf(key));
  }

  /** Logs an error of the store as a whole, which every poll and turn would repeat. */
  reportOutage(error: unknown): void {
    if (performance.now() - this.outageLoggedAt < OUTAGE_QUIET_MS) return;
    this.outageLoggedAt = performance.now();
    this.runtime.logger.error('The store failed, or could not be read. It will be tried again.', error);
  }

  private log({ id }: ApplicationKey, error: unknown, now: number): boolean {
    if (now >= this.minuteEndsAt) [this.minuteEndsAt, this.linesLeft] = [now + 60_000, LINES_PER_MINUTE];
    if (this.linesLeft === 0) return false;
    const what = error instanceof StoreError ? 'The store failed for' : 'Could not advance';
    const more = --this.linesLeft === 0 ? ' For up to a minute, no more of these are logged.' : '';
    this.runtime.logger.error(
      `${what} application ${quote(id)}. It will be tried again, less and less often.${more}`,
      error,
    );
    return true;
  }
}
