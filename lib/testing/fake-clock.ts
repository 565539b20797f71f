import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Clock, UsageError } from '../index';

interface Timer {
  readonly at: number;
  readonly fire: () => void;
  readonly purpose: string | undefined;
}

/**
 * A clock that moves only when the test says so. Pass it as a gate's `clock`. Leases stay on real time.
 *
 * @example
 * ```ts
 * await clock.advance(3 * DAY);
 * await gate.scheduler({ graphs }).tick();
 * ```
 */
export class FakeClock implements Clock {
  #time: number;
  readonly #timers = new Set<Timer>();

  /** Starts at the beginning of 2000 by default. */
  constructor(start: number | Date = Date.UTC(2000, 0, 1)) {
    this.#time = Number(start);
  }

  now(): number {
    return this.#time;
  }

  setTimer(ms: number, fire: () => void, purpose?: string): () => void {
    const timer = { at: this.#time + ms, fire, purpose };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  /** Moves on by `ms`. Each retry or timeout on the way fires at its own time, and may set the next. */
  async advance(ms: number): Promise<void> {
    if (!Number.isFinite(ms) || ms < 0)
      throw new UsageError('invalid_argument', 'advance() takes a number of milliseconds, 0 or more.');
    const end = this.#time + ms;
    do await nextTurn();
    while (this.#fireNext(end));
    this.#time = Math.max(this.#time, end);
  }

  /** Waits for `work`, and jumps over each wait between retries that it meets. */
  async skipWaits<T>(work: Promise<T>): Promise<T> {
    let settled = false;
    const end = (): void => void (settled = true);
    work.then(end, end);
    for (await nextTurn(); !settled; await nextTurn()) {
      const retries = [...this.#timers].filter(({ purpose }) => purpose === 'retry');
      this.#fireNext(Math.max(...retries.map(({ at }) => at)));
    }
    return work;
  }

  #fireNext(latest: number): boolean {
    const [timer] = [...this.#timers].sort((a, b) => a.at - b.at);
    if (timer === undefined || timer.at > latest) return false;
    this.#timers.delete(timer);
    this.#time = Math.max(this.#time, timer.at);
    timer.fire();
    return true;
  }
}
