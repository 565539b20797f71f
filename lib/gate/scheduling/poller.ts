import type { Due, Runtime } from '../../engine/runtime';
import type { StoreSource } from '../store-source';
import type { Dispatcher } from './dispatcher';
import { dueInGraph } from './due';
import { nameOf } from './setbacks';
import type { TurnSlot } from './turn-slot';

/** A lane leaves out one poll for each so many applications that it has read only to skip them. */
const SKIPPED_PER_POLL = 1000;

/** One way through a graph's due applications. */
interface Lane {
  readonly graph: string;
  readonly kind: 'all' | 'timers';
  readonly underWay: Set<Promise<void>>;
  isBusy: boolean;
  pollsToSkip: number;
}

/** Reads what is due from the store, no faster than a dispatcher has slots for it. */
export class Poller {
  /** How many turns have ended without an error. */
  advanced = 0;
  private readonly lanes: (readonly [all: Lane, timers: Lane])[];
  private readonly underWay = new Map<string, Promise<void>>();

  constructor(
    readonly dispatcher: Dispatcher,
    private readonly runtime: Runtime,
    private readonly store: StoreSource,
    graphs: Iterable<string>,
  ) {
    const lane = (graph: string, kind: Lane['kind']): Lane => ({
      graph,
      kind,
      underWay: new Set(),
      isBusy: false,
      pollsToSkip: 0,
    });
    this.lanes = [...graphs].map((graph) => [lane(graph, 'all'), lane(graph, 'timers')]);
  }

  /** Begins a pass over each graph. While one is still going, its timers get a pass of their own. */
  poll(): void {
    for (const lanes of this.lanes) {
      const lane = lanes.find((each) => !each.isBusy && each.pollsToSkip-- <= 0);
      if (lane === undefined) continue;
      lane.isBusy = true;
      this.pass(lane)
        .catch((error: unknown) => this.dispatcher.isStopped || this.dispatcher.setbacks.reportOutage(error))
        .finally(() => (lane.isBusy = false));
    }
  }

  /** Advances all that is due now, and waits for every turn. */
  async drain(): Promise<void> {
    const passing = Promise.allSettled(this.lanes.map(([all]) => this.pass(all)));
    const passes = (await this.dispatcher.unlessStopped(passing)) ?? [];
    while (this.underWay.size > 0) await Promise.all(this.underWay.values());
    for (const pass of passes) if (pass.status === 'rejected') throw pass.reason;
  }

  private async pass(lane: Lane): Promise<void> {
    const { dispatcher } = this;
    const { graph, kind, underWay } = lane;
    const query = { graph, after: kind === 'timers' ? 0 : undefined, dueBy: this.runtime.clock.now() };
    let skipped = 0;
    for await (const due of dueInGraph(await this.store.get(), query)) {
      const name = nameOf(due);
      if (dispatcher.isStopped) return;
      if (dispatcher.setbacks.isBackingOff(due)) skipped++;
      else if (!this.underWay.has(name)) {
        // The next pass begins with what this one leaves.
        if (underWay.size >= dispatcher.mostUnderWay && lane.isBusy) return;
        let reserved!: () => void;
        const hasSlot = new Promise<void>((resolve) => (reserved = resolve));
        const turns: Promise<void> = this.advance(due, kind, reserved).finally(() => {
          this.underWay.delete(name);
          underWay.delete(turns);
        });
        this.underWay.set(name, turns);
        underWay.add(turns);
        await hasSlot;
      }
    }
    lane.pollsToSkip = Math.floor(skipped / SKIPPED_PER_POLL);
  }

  /** Gives an application turns until it has nothing left to do. */
  private async advance(due: Due, line: string, reserved: () => void): Promise<void> {
    const { dispatcher } = this;
    let slot: TurnSlot | undefined = await dispatcher.reserve(due.graph, line);
    reserved();
    while (slot !== undefined) {
      const outcome = await dispatcher.run(due, slot);
      if (outcome.kind !== 'advanced') return;
      this.advanced++;
      const { status, wakeAt } = outcome.progress;
      if (wakeAt !== 0 || (status !== 'ready' && !outcome.isCutShort)) return;
      slot = await dispatcher.reserve(due.graph, 'again');
    }
  }
}
