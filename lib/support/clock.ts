import { UsageError } from '../errors';

/** The time that steps are recorded with, and that timers, timeouts and retries go by. Leases go by the store's. */
export interface Clock {
  /** In whole epoch milliseconds. */
  now(): number;
  /** Calls `fire` once, after `ms`, and gives a function that cancels it. Real timers by default. */
  setTimer?(ms: number, fire: () => void, purpose: 'retry' | 'timeout' | 'poll'): () => void;
}

/** `setTimeout` fires at once for anything longer. */
export const LONGEST_TIMEOUT = 2 ** 31 - 1;

function setRealTimer(ms: number, fire: () => void): () => void {
  let timer: NodeJS.Timeout;
  const arm = (left: number): void => {
    timer = setTimeout(
      left > LONGEST_TIMEOUT ? () => arm(left - LONGEST_TIMEOUT) : fire,
      Math.min(left, LONGEST_TIMEOUT),
    );
  };
  arm(ms);
  return () => clearTimeout(timer);
}

/** A clock with nothing left out. */
export interface CompleteClock extends Required<Clock> {
  /** The time that `setTimer` goes by. For real timers it is monotonic, so setting the machine's clock does not move it. */
  timerTime(): number;
}

const REAL_CLOCK: CompleteClock = {
  now: () => Date.now(),
  setTimer: setRealTimer,
  timerTime: () => performance.now(),
};

/** Fills in what a user's clock leaves out. Stores keep whole milliseconds. */
export function completeClock(clock: Clock | undefined): CompleteClock {
  if (clock === undefined) return REAL_CLOCK;
  if (typeof clock?.now !== 'function')
    throw new UsageError('invalid_argument', '`clock` needs a now() method.');
  const now = (): number => Math.floor(clock.now());
  if (clock.setTimer === undefined) return { ...REAL_CLOCK, now };
  return { now, setTimer: clock.setTimer.bind(clock), timerTime: now };
}
