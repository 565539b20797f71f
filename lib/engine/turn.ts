import { Isolation, type Suspect } from './suspect';

/** A turn's share of the `concurrency` of a scheduler or worker. */
export interface Slot {
  /** Whether the turn has had it for long, and others are waiting. */
  readonly isWanted: boolean;
  /** Waits until the turn may run. */
  take(isolation: Isolation): Promise<void>;
  release(): void;
  /** Lets those run that the turn was kept from. */
  endIsolation(): void;
}

/**
 * One go that a scheduler or worker gives an application, its children included. It holds a slot only while user code
 * may be running, and only then would the death of the process count against its suspects.
 */
export class Turn {
  /** Whether the application's record could be read. If not, an error says nothing about this application. */
  isFound = false;
  /** Whether the error that ends the turn is why an application is now `failed`. */
  hasFailed = false;
  /** Whether it was told to end early. It stays true, so that all its parts agree. */
  gaveWay = false;
  /** The id of the application whose message a child's deadline has had to wait for: an ancestor, or that child. */
  deferredTo: string | undefined;
  private hasProgressed = false;
  /** How many of its strands are not waiting for their next try. */
  private busy = 1;
  private hasSlot = true;
  private isolation = Isolation.None;
  private interruption: Error | undefined;
  private readonly suspects = new Set<Suspect>();
  private readonly rests = new Set<(reason: Error) => void>();
  private readonly onRelease: (() => void)[] = [];
  private adjusting: Promise<unknown> = Promise.resolve();

  /** A `slot` must have been taken. Without one, nothing limits the turn. */
  constructor(private readonly slot?: Slot) {}

  /** Whether it should begin no further step. It always gets something done first. */
  get givesWay(): boolean {
    return (this.gaveWay ||= this.hasProgressed && this.slot?.isWanted === true);
  }

  /** Notes a commit. */
  progressed(): void {
    this.hasProgressed = true;
    if (this.isolation !== Isolation.None && this.neededIsolation === Isolation.None) {
      this.isolation = Isolation.None;
      this.slot?.endIsolation();
    }
  }

  /** Waits for `over` without a slot, and then for a slot. `signal` ends the wait, and so does {@link interrupt}. */
  async rest(over: PromiseLike<unknown>, signal: AbortSignal): Promise<void> {
    let end!: (reason: Error) => void;
    const waiting = new Promise((resolve, reject) => {
      end = reject;
      over.then(resolve, reject);
    });
    if (this.interruption !== undefined) end(this.interruption);
    signal.addEventListener('abort', () => end(signal.reason as Error));
    this.rests.add(end);
    this.idle();
    try {
      await waiting;
    } finally {
      this.rests.delete(end);
      this.busy++;
    }
    await this.adjust();
  }

  /** Runs strands side by side. The slot is free while all that are left of them rest. */
  async fork(strands: readonly (() => Promise<void>)[]): Promise<void> {
    let left = strands.length;
    this.busy += Math.max(left - 1, 0);
    await Promise.all(strands.map((strand) => strand().finally(() => --left > 0 && this.idle())));
  }

  /** Runs one more strand beside those that are under way, once it has a slot. */
  async join(strand: () => Promise<void>): Promise<void> {
    this.busy++;
    try {
      await this.adjust();
      await strand();
    } finally {
      this.idle();
    }
  }

  /** Resolves once the suspect's step may run. To be isolated, it waits until the turn's other strands have paused. */
  watch(suspect: Suspect, signal: AbortSignal): Promise<void> {
    if (this.isolation >= suspect.isolation) {
      this.suspects.add(suspect);
      return this.adjust();
    }
    const released = new Promise<void>((resolve) =>
      this.onRelease.push(() => {
        if (!signal.aborted && this.interruption === undefined) this.suspects.add(suspect);
        resolve();
      }),
    );
    return this.rest(released, signal);
  }

  forget(suspect: Suspect): void {
    this.suspects.delete(suspect);
  }

  /** Ends every wait for a next try, now and later. */
  interrupt(reason: Error): void {
    this.interruption = reason;
    for (const end of this.rests) end(reason);
  }

  private get neededIsolation(): Isolation {
    return Math.max(Isolation.None, ...[...this.suspects].map(({ isolation }) => isolation));
  }

  private idle(): void {
    if (--this.busy === 0) this.adjust().catch(() => undefined);
  }

  /** One adjustment at a time, since each may wait for the store or a slot. */
  private adjust(): Promise<void> {
    const adjusted = this.adjusting.then(async () => {
      if (this.hasSlot && this.busy === 0) {
        await Promise.allSettled([...this.suspects].map((suspect) => suspect.setRunning(false)));
        this.hasSlot = false;
        this.isolation = Isolation.None;
        this.slot?.release();
      }
      if (!this.hasSlot) for (const notify of this.onRelease.splice(0)) notify();
      if (this.busy === 0) return;
      if (!this.hasSlot) {
        const isolation = this.neededIsolation;
        await this.slot?.take(isolation);
        this.hasSlot = true;
        this.isolation = isolation;
      }
      await Promise.all([...this.suspects].map((suspect) => suspect.setRunning(true)));
    });
    this.adjusting = adjusted.catch(() => undefined);
    return adjusted;
  }
}
