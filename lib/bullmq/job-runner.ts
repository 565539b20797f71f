import { type Stategate, StoreError } from '../index';
import type { JobData } from './job';
import type { Propagation } from './queue-options';
import type { Poller } from './timer-watch';

/** Gives applications their turns. */
export type Dispatcher = Poller['dispatcher'];

type TurnOutcome = Awaited<ReturnType<Dispatcher['run']>>;

/** From 50 ms up to two seconds, and spread out, so that the children of one busy parent do not return together. */
function backoff(tries: number): number {
  return Math.round(Math.min(25 * 2 ** tries, 2000) * (1 - Math.random() / 2));
}

/** Turns a job into a turn of its application, and decides whether the job is to come again. */
export class JobRunner {
  /** For each graph's timers, and for its other work: how many turns are under way. */
  private readonly underWay = new Map<string, number>();
  /** For each application that was busy: when a job that this worker has put off is to come again. */
  private readonly returns = new Map<string, number>();

  constructor(
    private readonly gate: Stategate,
    private readonly dispatcher: Dispatcher,
    private readonly propagation: Propagation | undefined,
    /** Adds a job like one that is already finished. */
    private readonly resend: (job: JobData, graph: string, delayMs: number) => void,
  ) {}

  /**
   * Gives how long until the job is to be tried again, or undefined if it is done. It is done as soon as its step waits
   * for a next try, so that BullMQ brings other jobs. The turn goes on without it, under the application's lease.
   */
  async handle(job: JobData, graph: string, tries: number): Promise<number | undefined> {
    // The queue's clock may be ahead of the gate's, which alone says when a timer is due.
    const earlyMs = job.wakeAt - this.gate.clock.now();
    if (earlyMs > 0) return Math.max(earlyMs, backoff(tries));
    const line = job.wakeAt === 0 ? 'ready' : 'timers';
    const count = (change: number): number => {
      const total = (this.underWay.get(`${line} ${graph}`) ?? 0) + change;
      this.underWay.set(`${line} ${graph}`, total);
      return total;
    };
    if (count(0) >= this.dispatcher.mostUnderWay) return 5 * backoff(Infinity);
    const slot = await this.dispatcher.reserve(graph, line);
    if (slot === undefined) return 0;

    const run = (): Promise<TurnOutcome> =>
      this.dispatcher.run({ tenant: job.tenant, id: job.id, graph }, slot);
    const waits = new Promise<'waits'>((resolve) => (slot.onRelease = () => resolve('waits')));
    count(1);
    const ended = (async () => (this.propagation ? this.propagation.within(job.carrier ?? {}, run) : run()))()
      .then((outcome) =>
        outcome.kind === 'later' && job.wakeAt === 0
          ? this.putOff(job, backoff(tries))
          : delayAfter(outcome, tries),
      )
      // `within` may throw without running the turn.
      .finally(() => (count(-1), slot.end()));
    const first = await Promise.race([ended, waits]);
    if (first !== 'waits') return first;
    ended.then(
      (delayMs) => delayMs === undefined || this.resend(job, graph, delayMs),
      (error: unknown) => this.gate.logger.error('A job failed. A sweep will recover it.', error),
    );
    return undefined;
  }

  /**
   * Each message brings a job, and one turn takes them all. So while an application is busy, a job is dropped if another
   * comes back no later. Otherwise a thousand messages would be a thousand tries every two seconds.
   */
  private putOff({ tenant, id }: JobData, delayMs: number): number | undefined {
    const key = JSON.stringify([tenant, id]);
    const now = performance.now();
    const other = this.returns.get(key) ?? now;
    if (other > now && other <= now + delayMs) return undefined;
    this.returns.set(key, now + delayMs);
    setTimeout(() => this.returns.get(key) === now + delayMs && this.returns.delete(key), delayMs).unref();
    return delayMs;
  }
}

function delayAfter(outcome: TurnOutcome, tries: number): number | undefined {
  switch (outcome.kind) {
    case 'advanced':
      // What a commit leaves due gets a new job. A stop may have come before the first commit.
      return outcome.isCutShort && outcome.progress.wakeAt === 0 ? 0 : undefined;
    case 'later':
      return backoff(tries);
    case 'setback':
      // What this worker cannot load, another may. The sweep of that one adds the job again.
      return outcome.error instanceof StoreError ? Math.max(outcome.delayMs, backoff(tries)) : undefined;
    case 'over':
      return undefined;
  }
}
