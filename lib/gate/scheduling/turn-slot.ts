import { Isolation } from '../../engine/suspect';
import type { Slot } from '../../engine/turn';
import { settlesWithin } from '../../support/time-limit';
import type { Slots } from './slots';

/** A turn gives way to others once it has run this long. */
const SLICE_MS = 250;
/** After this long it gives way even to its own kind, which may be a message, or a timer that was due when it was set. */
const LONGEST_MS = 8 * SLICE_MS;
/** A turn that must run alone waits this long for the others to end, and then holds them up for as long. */
const ALONE_MS = 10_000;

/** Why a turn waits for a slot. Each graph has a line for each. */
export type Line = 'ready' | 'timers' | 'again';

/** What the turns of one scheduler or worker share. */
export interface SharedSlots {
  readonly running: Slots;
  /** Has one slot. */
  readonly isolation: Slots;
  /** Whether others wait out of sight, in a queue. */
  readonly hasQueue: boolean;
}

/** One turn's hold on the shared slots. */
export class TurnSlot implements Slot {
  /** Called whenever the turn gives its slot up to wait. */
  onRelease: (() => void) | undefined;
  private takenAt: number | undefined;
  private isIsolated = false;
  private resuming: NodeJS.Timeout | undefined;
  private isOver = false;

  constructor(
    private readonly shared: SharedSlots,
    private readonly graph: string,
    private line: Line,
  ) {}

  get isWanted(): boolean {
    const { hasQueue, running } = this.shared;
    const ranFor = performance.now() - (this.takenAt ?? Infinity);
    if (ranFor > LONGEST_MS && running.hasWaiters) return true;
    // In a backlog of one kind, giving way sooner would only have many applications half done.
    const rival = this.line === 'timers' && ranFor < 4 * SLICE_MS ? undefined : 'timers';
    return (hasQueue && ranFor > 4 * SLICE_MS) || (ranFor > SLICE_MS && running.isWanted(this.graph, rival));
  }

  async take(isolation: Isolation): Promise<void> {
    const { graph, line, shared } = this;
    if (isolation !== Isolation.None) {
      await shared.isolation.take(graph, line);
      this.isIsolated = true;
    }
    await shared.running.take(graph, line);
    if (isolation === Isolation.FromAll && this.isIsolated) {
      await settlesWithin(ALONE_MS, shared.running.pause());
      this.resuming = setTimeout(() => shared.running.resume(), ALONE_MS).unref();
    }
    this.takenAt = performance.now();
    // The turn was aborted while it waited.
    if (this.isOver) this.end();
  }

  release(): void {
    this.endIsolation();
    if (this.takenAt !== undefined) this.shared.running.release(this.graph);
    this.takenAt = undefined;
    this.line = 'again';
    if (!this.isOver) this.onRelease?.();
  }

  endIsolation(): void {
    if (!this.isIsolated) return;
    this.isIsolated = false;
    clearTimeout(this.resuming);
    this.shared.running.resume();
    this.shared.isolation.release(this.graph);
  }

  /** Gives up all that the turn holds, or has yet to be given. */
  end(): void {
    this.isOver = true;
    this.release();
  }
}
