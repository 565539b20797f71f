import { nameOf } from '../../engine/notices';
import type { Due, Runtime } from '../../engine/runtime';
import type { Dispatcher } from './dispatcher';
import type { DueSource } from './due';

/** A lane leaves out one poll for each so many applications that it has read only to skip them. */
const SKIPPED_PER_POLL = 1000;
/** A pass that has begun this many turns may start over, for older applications that have fallen due behind it. */
const TURNS_PER_PASS = 200;

/** So many may wait for a slot ahead of what a poll finds. */
const MOST_WOKEN = 1000;

/** One way through a graph's due applications. */
interface Lane {
  readonly graph: string;
  readonly kind: 'all' | 'timers';
  readonly underWay: Set<Promise<void>>;
  isBusy: boolean;
  /** Whether a poll has come since its pass began. */
  isStale: boolean;
  pollsToSkip: number;
}

/** Reads what is due from the store, no faster than a dispatcher has slots for it. */
export class Poller {
  /** How many turns have ended without an error. */
  advanced = 0;
  private readonly lanes: (readonly [all: Lane, timers: Lane])[];
  private readonly underWay = new Map<string, Promise<void>>();
  /** The applications that got a message while their turn was under way. */
  private readonly woken = new Set<string>();

  constructor(
    readonly dispatcher: Dispatcher,
    private readonly runtime: Runtime,
    private readonly dueIn: DueSource,
    graphs: Iterable<string>,
  ) {
    const lane = (graph: string, kind: Lane['kind']): Lane => ({
      graph,
      kind,
      underWay: new Set(),
      isBusy: false,
      isStale: false,
      pollsToSkip: 0,
    });
    this.lanes = [...graphs].map((graph) => [lane(graph, 'all'), lane(graph, 'timers')]);
  }

  /** Begins a pass over each graph. While one is still going, its timers get a pass of their own. */
  poll(): void {
    for (const [all, timers] of this.lanes) {
      all.isStale = true;
      if (!this.begin(all, 0)) this.begin(timers, 0);
    }
  }

  /** Gives an application a turn without waiting for a poll. In a backlog, or after a setback, it is left to the polls. */
  wake(due: Due): void {
    const { dispatcher } = this;
    const lane = this.lanes.find(([{ graph }]) => graph === due.graph)?.[0];
    if (lane === undefined || dispatcher.isStopped || dispatcher.setbacks.isBackingOff(due)) return;
    if (this.underWay.has(nameOf(due))) this.woken.add(nameOf(due));
    else if (lane.underWay.size < MOST_WOKEN) this.launch(due, lane, () => undefined);
  }

  /** Begins a pass over the timers of some graphs that have been due for `lateMs`. */
  pollTimers(isChosen: (graph: string) => boolean, lateMs: number): void {
    for (const [, timers] of this.lanes) if (isChosen(timers.graph)) this.begin(timers, lateMs);
  }

  /** Advances all that is due now, and waits for every turn. */
  async drain(): Promise<void> {
    const passing = Promise.allSettled(
      this.lanes.map(([all]) => this.pass(all, this.runtime.clock.now(), false)),
    );
    const passes = (await this.dispatcher.unlessStopped(passing)) ?? [];
    while (this.underWay.size > 0) await Promise.all(this.underWay.values());
    for (const pass of passes) if (pass.status === 'rejected') throw pass.reason;
  }

  private begin(lane: Lane, lateMs: number): boolean {
    if (lane.isBusy || lane.pollsToSkip-- > 0) return false;
    const passes = async (): Promise<void> => {
      do lane.isStale = false;
      while (await this.pass(lane, this.runtime.clock.now() - lateMs, true));
    };
    lane.isBusy = true;
    passes()
      .catch((error: unknown) => this.dispatcher.isStopped || this.dispatcher.setbacks.reportOutage(error))
      .finally(() => (lane.isBusy = false));
    return true;
  }

  /** Gives true if it is to start over. A pass that is not `isPolled` was asked for, and leaves nothing out. */
  private async pass(lane: Lane, dueBy: number, isPolled: boolean): Promise<boolean> {
    const { dispatcher } = this;
    const { graph, kind, underWay } = lane;
    let [begun, skipped] = [0, 0];
    for await (const due of this.dueIn({ graph, after: kind === 'timers' ? 0 : undefined, dueBy })) {
      const name = nameOf(due);
      if (dispatcher.isStopped || (isPolled && underWay.size >= dispatcher.mostUnderWay)) return false;
      if (isPolled && dispatcher.setbacks.isBackingOff(due)) skipped++;
      else if (!this.underWay.has(name)) {
        await new Promise<void>((reserved) => this.launch(due, lane, reserved));
        // Starting over reads the skipped ones again, so it waits until that is little beside the work done.
        if (++begun >= Math.max(TURNS_PER_PASS, skipped) && isPolled && lane.isStale) return true;
      }
    }
    if (isPolled) lane.pollsToSkip = Math.floor(skipped / SKIPPED_PER_POLL);
    return false;
  }

  private launch(due: Due, { underWay }: Lane, reserved: () => void): void {
    const name = nameOf(due);
    const turns: Promise<void> = this.advance(due, reserved).finally(() => {
      this.underWay.delete(name);
      underWay.delete(turns);
      if (this.woken.delete(name)) this.wake({ ...due, wakeAt: 0 });
    });
    this.underWay.set(name, turns);
    underWay.add(turns);
  }

  /** Gives an application turns until it has nothing left to do. */
  private async advance(due: Due, reserved: () => void): Promise<void> {
    const { dispatcher } = this;
    let slot = await dispatcher.reserve(due.graph, due.wakeAt === 0 ? 'ready' : 'timers');
    reserved();
    while (slot !== undefined) {
      const outcome = await dispatcher.run(due, slot);
      if (outcome.kind !== 'advanced') return;
      this.advanced++;
      const { status, wakeAt } = outcome.progress;
      if (wakeAt !== 0 || (status !== 'ready' && !outcome.isCutShort) || dispatcher.hasQueue) return;
      slot = await dispatcher.reserve(due.graph, 'again');
    }
  }
}
