/** Those who wait for a slot for one reason, such as the timers of one graph. */
interface Line {
  readonly graph: string;
  readonly waiters: Set<{ resolve(): void; reject(reason: Error): void }>;
}

/** A semaphore that is fair to graphs. A free slot goes to the graph that has the fewest, and its lines take turns. */
export class Slots {
  private readonly lines = new Map<string, Line>();
  private readonly held = new Map<string, number>();
  private refusal: Error | undefined;

  /** While it is set, no slot is handed out. It is called when only one is held. */
  private onDrained: (() => void) | undefined;
  private taken = 0;

  constructor(private readonly size: number) {}

  get isFull(): boolean {
    return this.taken === this.size;
  }

  get hasWaiters(): boolean {
    return this.lines.size > 0;
  }

  /** Whether another graph is waiting, or this one for `reason`. */
  isWanted(graph: string, reason?: string): boolean {
    for (const line of this.lines.values()) if (line.graph !== graph) return true;
    return this.lines.has(`${reason} ${graph}`);
  }

  /** Hands out no slot until {@link resume}. Resolves once the caller's own is the only one held. */
  pause(): Promise<void> {
    return new Promise((resolve) => {
      this.onDrained = resolve;
      this.hand();
    });
  }

  resume(): void {
    this.onDrained = undefined;
    this.hand();
  }

  take(graph: string, reason: string): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.refusal !== undefined) return reject(this.refusal);
      const name = `${reason} ${graph}`;
      const line = this.lines.get(name) ?? { graph, waiters: new Set() };
      line.waiters.add({ resolve, reject });
      this.lines.set(name, line);
      this.hand();
    });
  }

  release(graph: string): void {
    this.held.set(graph, this.heldBy(graph) - 1);
    this.taken--;
    this.hand();
  }

  /** Rejects all who wait, now and later. */
  close(reason: Error): void {
    this.refusal = reason;
    for (const { waiters } of this.lines.values()) for (const waiter of waiters) waiter.reject(reason);
    this.lines.clear();
    this.onDrained?.();
  }

  private heldBy(graph: string): number {
    return this.held.get(graph) ?? 0;
  }

  private hand(): void {
    if (this.onDrained !== undefined && this.taken <= 1) this.onDrained();
    while (this.onDrained === undefined && !this.isFull && this.lines.size > 0) this.handOne();
  }

  private handOne(): void {
    const [name, line] = [...this.lines].reduce((best, next) =>
      this.heldBy(next[1].graph) < this.heldBy(best[1].graph) ? next : best,
    );
    const waiter = line.waiters.values().next().value!;
    line.waiters.delete(waiter);
    // To the back, so that the other lines come first among equals.
    this.lines.delete(name);
    if (line.waiters.size > 0) this.lines.set(name, line);
    this.held.set(line.graph, this.heldBy(line.graph) + 1);
    this.taken++;
    waiter.resolve();
  }
}
