import { Random } from '../simulation/world/random';
import type { Fault } from './faults';

/** What came of one kind of fault. */
export interface Tally {
  times: number;
  hit: number;
  readonly unit: string;
}

/**
 * Spreads faults over a run. They are tied to orders and not to the clock, so on any machine each meets work under way.
 * The seed decides their order and their strength; what exactly they hit is up to real time.
 */
export class Schedule {
  readonly tallies: Record<string, Tally> = {};
  private readonly planned: { fault: Fault; seed: number }[];
  /** The faults that are due so far. Each begins when the one before is over. */
  private readonly strikes: Promise<void>[] = [];

  constructor(
    faults: Fault[],
    private readonly orders: number,
    seed: number,
    private readonly signal: AbortSignal,
    private readonly onStrike: (line: string) => void,
  ) {
    const random = new Random(seed);
    for (const { name, unit } of faults) this.tallies[name] = { times: 0, hit: 0, unit };
    this.planned = faults
      .flatMap((fault) => Array<Fault>(Math.ceil(orders / fault.every)).fill(fault))
      .map((fault) => ({ fault, seed: random.int(0, 2 ** 30) }))
      .sort((a, b) => a.seed - b.seed);
  }

  /** Begins the faults that are due by order `index`. It holds the order back until all but the last are over. */
  async reach(index: number): Promise<void> {
    // The first share of the orders has no fault, so that the first finds work under way.
    const due = Math.floor((index * (this.planned.length + 1)) / this.orders);
    while (this.strikes.length < due) {
      const strike = this.strike(this.strikes.length, index);
      // Whoever waits for it next hears of a failure.
      strike.catch(() => undefined);
      this.strikes.push(strike);
    }
    await this.strikes[due - 2];
  }

  /** Resolves once no fault is under way. */
  async calm(): Promise<void> {
    await this.strikes.at(-1);
  }

  private async strike(at: number, index: number): Promise<void> {
    await this.strikes[at - 1];
    this.signal.throwIfAborted();
    const { fault, seed } = this.planned[at]!;
    const hit = await fault.strike(new Random(seed));
    const tally = this.tallies[fault.name]!;
    tally.times++;
    tally.hit += hit;
    this.onStrike(`order ${index}: ${fault.name} hit ${hit} ${fault.unit}`);
  }
}
