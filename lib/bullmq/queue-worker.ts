import { setMaxListeners } from 'node:events';
import {
  AbortedError,
  ApplicationNotFoundError,
  ConflictError,
  type SchedulerOptions,
  type Stategate,
  StoreError,
  UsageError,
} from '../index';
import { backendOf } from './backend';
import type { JobData } from './job';
import { OutageLog } from './outage-log';
import { GRACE_MS, waitAtMost } from './grace-period';
import { QUEUE_OPTIONS, type QueueOptions, requireKnown, requireQueue, requireWhole } from './queue-options';
import { Receiver } from './receiver';
import { BATCH_SIZE, Sender } from './sender';

/** What `new QueueWorker()` takes. */
export interface QueueWorkerOptions extends QueueOptions {
  /** The graphs whose applications it advances. Their children's are included. */
  readonly graphs: SchedulerOptions['graphs'];
  /** How many applications advance at once. 8 by default. */
  readonly concurrency?: number;
  /** How often the store is searched for work whose job was lost. 10,000 by default. */
  readonly sweepMs?: number;
  /** How long the job of a worker that died stays locked. Keep it near the store's `leaseMs`. 30,000 by default. */
  readonly lockMs?: number;
}

/** What `worker.close` takes. */
export interface CloseOptions {
  /** How long the steps under way may take, before they are aborted and left to another worker. 20,000 by default. */
  readonly timeoutMs?: number;
}

/** An application gives way to others after this many steps. */
const STEPS_PER_JOB = 1000;

/** From 50 ms up to two seconds, and spread out, so that the children of one busy parent do not return together. */
function backoff(tries: number): number {
  return Math.round(Math.min(25 * 2 ** tries, 2000) * (1 - Math.random() / 2));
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
  readonly #log: OutageLog;
  readonly #stop = new AbortController();
  readonly #abort = new AbortController();
  readonly #advancing = new Set<Promise<unknown>>();
  #started: { sender: Sender; receiver: Receiver; timer: NodeJS.Timeout } | undefined;
  #sweeping: Promise<void> | undefined;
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
    this.#log = new OutageLog(gate.logger);
    for (const graph of this.#options.graphs) gate.describe(graph);
    // Every running application listens to it.
    setMaxListeners(0, this.#abort.signal);
  }

  /** Takes jobs and sweeps until {@link close}. If the queue or the store is down, it logs that and keeps trying. */
  start(): this {
    if (this.#closing !== undefined)
      throw new UsageError('invalid_argument', 'This worker is closed. Make a new one.');
    if (this.#started !== undefined) return this;
    const handle = (job: JobData, tries: number): Promise<number | undefined> => this.#handle(job, tries);
    const receiver = new Receiver(backendOf(this.#options), this.#settings, handle, this.#log);
    const sender = new Sender(this.#gate, this.#options);
    const sweep = (): void => {
      this.#sweeping ??= this.#sweep(sender)
        .catch((error: unknown) =>
          this.#log.report('Could not sweep the store. It will be tried again.', error),
        )
        .finally(() => (this.#sweeping = undefined));
    };
    this.#started = { sender, receiver, timer: setInterval(sweep, this.#settings.sweepMs) };
    sweep();
    return this;
  }

  /** Lets the steps under way commit, begins no other, hands what is left to the queue and disconnects. Close the store after it. */
  async close(options: CloseOptions = {}): Promise<void> {
    requireKnown('close()', options, ['timeoutMs']);
    await (this.#closing ??= this.#shutDown(requireWhole('timeoutMs', options.timeoutMs ?? 20_000, 0)));
  }

  async #shutDown(timeoutMs: number): Promise<void> {
    if (this.#started === undefined) return;
    const { sender, receiver, timer } = this.#started;
    clearInterval(timer);
    this.#stop.abort();
    receiver.pause();
    await waitAtMost(timeoutMs, Promise.allSettled(this.#advancing));
    if (this.#advancing.size > 0) {
      this.#gate.logger.warn(`Steps were still running ${timeoutMs} ms after close(), and are aborted.`);
      this.#abort.abort();
      await waitAtMost(GRACE_MS, Promise.allSettled(this.#advancing));
    }
    await Promise.all([receiver.close(), sender.close(), waitAtMost(GRACE_MS, this.#sweeping)]);
  }

  /** Looks as far ahead as the next sweep, so that a timer whose job was lost can still fire on time. */
  async #sweep(sender: Sender): Promise<void> {
    let found = 0;
    for await (const due of this.#gate.due(this.#options.graphs, this.#settings.sweepMs)) {
      if (this.#stop.signal.aborted) return;
      sender.send(due);
      if (++found % BATCH_SIZE === 0) await sender.flush();
    }
    await sender.flush();
  }

  async #handle(job: JobData, tries: number): Promise<number | undefined> {
    // The queue's clock may be ahead of the gate's, which alone says when a timer is due.
    const earlyMs = job.wakeAt - this.#gate.clock.now();
    if (earlyMs > 0) return Math.max(earlyMs, backoff(tries));
    if (this.#stop.signal.aborted) return 0;
    const { propagation } = this.#options;
    const advance = (): Promise<number | undefined> => this.#advance(job, tries);
    const advancing = propagation === undefined ? advance() : propagation.within(job.carrier ?? {}, advance);
    this.#advancing.add(advancing);
    try {
      return await advancing;
    } finally {
      this.#advancing.delete(advancing);
    }
  }

  async #advance({ tenant, id }: JobData, tries: number): Promise<number | undefined> {
    const stop = this.#stop.signal;
    try {
      const { wakeAt } = await this.#gate.advance(id, {
        tenant,
        stop,
        signal: this.#abort.signal,
        dispatch: true,
        maxSteps: STEPS_PER_JOB,
      });
      // What a commit leaves due gets a new job. A stop may have come before the first commit.
      return stop.aborted && wakeAt === 0 ? 0 : undefined;
    } catch (error) {
      if (error instanceof ApplicationNotFoundError) return undefined;
      if (error instanceof ConflictError || error instanceof AbortedError) return backoff(tries);
      if (error instanceof StoreError) {
        this.#log.report('The store failed. Jobs will be tried again.', error);
        return backoff(tries);
      }
      this.#gate.logger.error(`Could not advance application ${JSON.stringify(id)}.`, error);
      return undefined;
    }
  }
}
