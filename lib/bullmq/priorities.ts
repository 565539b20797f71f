import type { Due } from '../index';

/** So many recent jobs of one kind need no priority. */
const FEW = 32;
const HALF_LIFE_MS = 30_000;
/** Above any priority that timers reach. */
const BEHIND_TIMERS = 64;

/**
 * All graphs share one queue, so a backlog in one would stand before the timers of the others. The more jobs a graph
 * has had of late, the further back its next one goes, and timers go before other work.
 */
export class Priorities {
  private readonly recent = new Map<string, { count: number; at: number }>();

  /** Counts a job, and gives its BullMQ priority. The lowest is taken first. */
  next({ graph, wakeAt }: Due): number {
    const isTimer = wakeAt !== 0;
    const kind = `${isTimer} ${graph}`;
    const now = performance.now();
    const { count = 0, at = now } = this.recent.get(kind) ?? {};
    const remembered = count * 0.5 ** ((now - at) / HALF_LIFE_MS);
    this.recent.set(kind, { count: remembered + 1, at: now });
    const rank = Math.floor(Math.log2(1 + remembered / FEW));
    return rank === 0 || isTimer ? rank : BEHIND_TIMERS + rank;
  }
}
