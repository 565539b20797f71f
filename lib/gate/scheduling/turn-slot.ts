import type { Slot } from '../../engine/turn';
import type { Slots } from './slots';

/** A turn gives way to others once it has run this long. */
const SLICE_MS = 250;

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
  private isAlone = false;
  private isOver = false;

  constructor(
    private readonly shared: SharedSlots,
    private readonly graph: string,
  ) {}

  get isWanted(): boolean {
    const { hasQueue, running } = this.shared;
    const ranFor = performance.now() - (this.takenAt ?? Infinity);
    return (hasQueue && ranFor > 4 * SLICE_MS) || (ranFor > SLICE_MS && running.isWantedBeyond(this.graph));
  }

  async take(isAlone: boolean, line = 'again'): Promise<void> {
    if (isAlone) {
      await this.shared.isolation.take(this.graph, line);
      this.isAlone = true;
    }
    await this.shared.running.take(this.graph, line);
    this.takenAt = performance.now();
    // The turn was aborted while it waited.
    if (this.isOver) this.end();
  }

  release(): void {
    this.endIsolation();
    if (this.takenAt !== undefined) this.shared.running.release(this.graph);
    this.takenAt = undefined;
    if (!this.isOver) this.onRelease?.();
  }

  endIsolation(): void {
    if (this.isAlone) this.shared.isolation.release(this.graph);
    this.isAlone = false;
  }

  /** Gives up all that the turn holds, or has yet to be given. */
  end(): void {
    this.isOver = true;
    this.release();
  }
}
