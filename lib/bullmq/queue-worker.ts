import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { type SchedulerOptions, type Stategate, UsageError } from '../index';
import { backendOf } from './backend';
import type { JobData } from './job';
import { type Dispatcher, JobRunner } from './job-runner';
import { OutageLog } from './outage-log';
import { QUEUE_OPTIONS, type QueueOptions, requireKnown, requireQueue, requireWhole } from './queue-options';
import { Receiver } from './receiver';
import { LONGEST_SWEEP_MS, Sender } from './sender';
import { Sweeper } from './sweeper';
import { TimerWatch } from './timer-watch';

/** What `new QueueWorker()` takes. */
export interface QueueWorkerOptions extends QueueOptions {
  /** The graphs whose applications it advances. Their children's are included. */
  readonly graphs: SchedulerOptions['graphs'];
  /** How many applications advance at once. 8 by default. */
  readonly concurrency?: number;
  /** How often the store is searched for work whose job was lost, and for timers that have come near. 10,000 by default, and at least once a minute. */
  readonly sweepMs?: number;
  /** How long the job of a worker that died stays locked. Keep it near the store's `leaseMs`. 30,000 by default. */
  readonly lockMs?: number;
}

/** What `worker.close` takes. */
export interface CloseOptions {
  /** How long the steps under way may take, before they are aborted and left to another worker. 20,000 by default. */
  readonly timeoutMs?: number;
}

/**
 * Advances applications, fires timers and runs the children of `mapReduce`, as jobs on a BullMQ queue
 * name them. The store is the truth, so a duplicate job does nothing and a sweep recovers a lost one.
 * It is its gate's producer too.
 *
 * @example
 * ```ts
 * const worker = new QueueWorker(gate, { redis: process.env.REDIS_URL, graphs: [OrderGraph] }).start();
 * process.once('SIGTERM', () => void worker.close().then(() => store.close()));
 * ```
 */
export class QueueWorker {
  readonly #gate: Stategate;
  readonly #options: QueueWorkerOptions;
  readonly #settings: { readonly concurrency: number; readonly sweepMs: number; readonly lockMs: number };
  #started:
    | { dispatcher: Dispatcher; sender: Sender; receiver: Receiver; sweeper: Sweeper; watch: TimerWatch }
    | undefined;
  #closing: Promise<void> | undefined;

  /** Checks the options, the graphs and their wiring. Connects to nothing. */
  constructor(gate: Stategate, options: QueueWorkerOptions) {
    requireKnown('QueueWorker', options, [...QUEUE_OPTIONS, 'graphs', 'concurrency', 'sweepMs', 'lockMs']);
    requireQueue('QueueWorker', options);
    if (!Array.isArray(options.graphs) || options.graphs.length === 0)
      throw new UsageError('invalid_argument', 'QueueWorker needs `graphs`, a list of one or more.');
    this.#gate = gate;
    this.#options = { ...options };
    this.#settings = {
      concurrency: requireWhole('concurrency', options.concurrency ?? 8),
      sweepMs: requireWhole('sweepMs', options.sweepMs ?? 10_000),
      lockMs: requireWhole('lockMs', options.lockMs ?? 30_000),
    };
    for (const graph of this.#options.graphs) gate.describe(graph);
  }

  /** Takes jobs and sweeps until {@link close}. If the queue or the store is down, it logs that and keeps trying. */
  start(): this {
    if (this.#closing !== undefined)
      throw new UsageError('invalid_argument', 'This worker is closed. Make a new one.');
    if (this.#started !== undefined) return this;
    const [gate, options] = [this.#gate, this.#options];
    const { concurrency, sweepMs } = this.#settings;
    const log = new OutageLog(gate.logger);
    const poller = gate.poller(options.graphs, { concurrency, backoffMs: 100, hasQueue: true });
    const { dispatcher } = poller;
    const watch = new TimerWatch(poller);
    // A timer within ten sweeps counts as near.
    const sender = new Sender(gate, options, Math.max(2 * LONGEST_SWEEP_MS, 10 * sweepMs));
    const runner = new JobRunner(
      gate,
      dispatcher,
      options.propagation,
      ({ tenant, id, carrier }, graph, delayMs) =>
        sender.send(
          { tenant, id, graph, revision: randomUUID(), wakeAt: gate.clock.now() + delayMs },
          carrier,
        ),
    );
    const handle = (job: JobData, graph: string, tries: number): Promise<number | undefined> => (
      watch.saw(job, graph),
      runner.handle(job, graph, tries)
    );
    const receiver = new Receiver(backendOf(options, 'receiver'), this.#settings, handle, log);
    const sweeper = new Sweeper(
      gate,
      sender,
      {
        graphs: options.graphs,
        everyMs: Math.min(sweepMs, LONGEST_SWEEP_MS),
        skips: (due) => dispatcher.setbacks.isBackingOff(due),
      },
      log,
    );
    this.#started = { dispatcher, sender, receiver, sweeper, watch };
    return this;
  }

  /** Lets the steps under way commit, begins no other, hands what is left to the queue and disconnects. Close the store after it. */
  async close(options: CloseOptions = {}): Promise<void> {
    requireKnown('close()', options, ['timeoutMs']);
    await (this.#closing ??= this.#shutDown(requireWhole('timeoutMs', options.timeoutMs ?? 20_000, 0)));
  }

  async #shutDown(timeoutMs: number): Promise<void> {
    if (this.#started === undefined) return;
    const { dispatcher, sender, receiver, sweeper, watch } = this.#started;
    watch.stop();
    const swept = sweeper.stop();
    receiver.pause();
    await dispatcher.stop(timeoutMs);
    // Lets the turns that have just ended hand their jobs back.
    await nextTurn();
    await Promise.all([receiver.close(), sender.close(), swept]);
  }
}
