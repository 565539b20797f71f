import { setTimeout as sleep } from 'node:timers/promises';
import { DelayedError, type IQueueBackend, type Job, type JobProgress, Worker } from 'bullmq';
import type { Backend } from './backend';
import type { JobData } from './job';
import { checkListener } from './listener-check';
import type { OutageLog } from './outage-log';
import { GRACE_MS, waitAtMost } from './grace-period';

const RECONNECT_MS = 1000;

type JobWorker = Worker<JobData, void, string, IQueueBackend, JobProgress, object>;

/** Does a job on its try number `tries`. Gives how long until it is to be tried again, or undefined if it is done. */
export type Handler = (job: JobData, graph: string, tries: number) => Promise<number | undefined>;

/** Takes jobs from the queue, from its construction until it is closed. */
export class Receiver {
  private worker: JobWorker;
  private isPaused = false;
  private readonly running: Promise<void>;
  private checks: NodeJS.Timeout | undefined;

  constructor(
    private readonly backend: Backend,
    private readonly settings: { readonly concurrency: number; readonly lockMs: number },
    private readonly handle: Handler,
    private readonly log: OutageLog,
  ) {
    this.worker = this.open();
    this.running = this.run();
  }

  /** Takes no further job. */
  pause(): void {
    this.isPaused = true;
    clearInterval(this.checks);
    const { worker } = this;
    void Promise.allSettled([worker.pause(true), worker.getBackend().disconnectBlocking(true)]);
  }

  /** Call it after {@link pause}, once the handlers have ended. */
  async close(): Promise<void> {
    await waitAtMost(GRACE_MS, this.running);
    // By force, since a gentle close cannot be cut short, and never ends while Redis is unreachable.
    await waitAtMost(GRACE_MS, this.worker.close(true));
    this.backend.abandonSockets();
  }

  private async run(): Promise<void> {
    for (let isFirst = true; !this.isPaused; isFirst = false) {
      try {
        // BullMQ remembers a failed first connection for good.
        if (!isFirst) this.worker = this.open();
        await this.worker.waitUntilReady();
        if (!this.isPaused) this.checks = setInterval(() => this.check(), this.backend.timeoutMs).unref();
        return await this.worker.run();
      } catch (error) {
        clearInterval(this.checks);
        if (this.isPaused) return;
        this.log.report('The worker could not reach the queue. It will try again.', error);
        await waitAtMost(GRACE_MS, this.worker.close(true));
        await sleep(RECONNECT_MS);
      }
    }
  }

  private check(): void {
    // BullMQ reports a connection that it cannot make.
    checkListener(this.worker.getBackend(), this.backend.timeoutMs).catch(() => undefined);
  }

  private open(): JobWorker {
    const { name, connection, factory } = this.backend;
    const { concurrency, lockMs } = this.settings;
    const worker: JobWorker = new Worker(
      name,
      (job: Job<JobData, void>, token?: string) => this.process(job, token),
      {
        connection,
        concurrency,
        autorun: false,
        lockDuration: lockMs,
        stalledInterval: Math.ceil(lockMs / 2),
        // By default BullMQ gives a job up once two workers have died with it.
        maxStalledCount: 2 ** 31 - 1,
        runRetryDelay: RECONNECT_MS,
      },
      factory,
    );
    return worker
      .on('error', (error) => this.log.report('The queue reported an error.', error))
      .on('failed', (_, error) => this.log.report('A job failed. A sweep will recover it.', error));
  }

  private async process(job: Job<JobData, void>, token: string | undefined): Promise<void> {
    const delayMs = await this.handle(job.data, job.name, job.attemptsStarted);
    if (delayMs === undefined) return;
    await job.moveToDelayed(Date.now() + delayMs, token);
    throw new DelayedError();
  }
}
