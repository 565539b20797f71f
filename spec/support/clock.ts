/** A clock that the test sets. Its timers fire at once, and `waits` lists how long each asked for. */
export function manualClock() {
  const clock = {
    time: 1_000_000,
    waits: [] as number[],
    now: () => clock.time,
    setTimer(ms: number, fire: () => void) {
      clock.waits.push(ms);
      const timer = setImmediate(fire);
      return () => clearImmediate(timer);
    },
  };
  return clock;
}
