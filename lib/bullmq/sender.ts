import { type IQueueBackend, Queue } from 'bullmq';
import type { Due, Stategate } from '../index';
import { type Backend, backendOf } from './backend';
import { type JobData, jobFor, type NewJob } from './job';
import { OutageLog } from './outage-log';
import { GRACE_MS, waitAtMost } from './grace-period';
import type { QueueOptions } from './queue-options';

/** How many jobs go to the queue in one request. */
export const BATCH_SIZE = 500;
const MOST_UNSENT = 10_000;
/** Workers sweep at least this often, so a timer that is further off than twice this can be left to them. */
export const LONGEST_SWEEP_MS = 60_000;

type JobQueue = Queue<JobData, void, string, JobData, void, string, IQueueBackend, object>;

/** Adds a job whenever a gate leaves an application due. Nobody waits for it, and a job that it cannot add is left to the sweep. */
export class Sender {
  private readonly backend: Backend;
  private readonly log: OutageLog;
  private readonly detach: () => void;
  private readonly unsent: NewJob[] = [];
  private queue: JobQueue | undefined;
  private sending: Promise<void> | undefined;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly gate: Stategate,
    options: QueueOptions,
    /** A timer that is further off gets no job. It might be overtaken, and its job would stay in the queue until then. */
    private readonly horizonMs = 2 * LONGEST_SWEEP_MS,
  ) {
    this.backend = backendOf(options, 'sender');
    this.log = new OutageLog(gate.logger);
    this.queue = this.open();
    this.detach = gate.onDue((due) => this.send(due, options.propagation?.capture()));
  }

  send(due: Due, carrier?: Record<string, string>): void {
    const now = this.gate.clock.now();
    if (this.closing !== undefined || due.wakeAt - now > this.horizonMs) return;
    if (this.unsent.length >= MOST_UNSENT)
      return this.log.report('The queue is not taking jobs, so some are dropped. A sweep will recover them.');
    this.unsent.push(jobFor(due, now, carrier));
    this.sending ??= this.sendAll();
  }

  /** Resolves once every job so far was added or given up. Never rejects. */
  async flush(): Promise<void> {
    await this.sending;
  }

  close(): Promise<void> {
    return (this.closing ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    this.detach();
    await waitAtMost(GRACE_MS, this.sending);
    if (this.sending !== undefined)
      this.log.report('Closed before the queue had taken every job. A sweep will recover them.');
    this.unsent.length = 0;
    await this.disconnect();
  }

  /** One request at a time, so that an unreachable queue holds one batch and not every job. */
  private async sendAll(): Promise<void> {
    // Lets the call that announced the job go on first.
    await Promise.resolve();
    while (this.unsent.length > 0) {
      const batch = this.unsent.splice(0, BATCH_SIZE);
      try {
        await this.add(batch);
      } catch (error) {
        this.log.report('Could not add jobs to the queue. A sweep will recover them.', error);
      }
    }
    this.sending = undefined;
  }

  /** A batch that gets no answer is kept, and sent again on a new connection. */
  private async add(batch: NewJob[]): Promise<void> {
    const { timeoutMs } = this.backend;
    const adding = this.connected().then((queue) => queue.addBulk(batch));
    if (await waitAtMost(timeoutMs, adding)) return void (await adding);
    await this.disconnect();
    if (this.closing === undefined) this.unsent.unshift(...batch);
    throw new Error(`The queue did not answer within ${timeoutMs} ms.`);
  }

  private async connected(): Promise<JobQueue> {
    const queue = (this.queue ??= this.open());
    try {
      await queue.waitUntilReady();
      return queue;
    } catch (error) {
      // BullMQ remembers a failed first connection for good.
      if (queue === this.queue) await this.disconnect();
      throw error;
    }
  }

  private open(): JobQueue {
    const { name, connection, factory } = this.backend;
    const queue: JobQueue = new Queue(name, { connection }, factory);
    return queue.on('error', (error) => this.log.report('The connection to the queue failed.', error));
  }

  private async disconnect(): Promise<void> {
    const { queue } = this;
    this.queue = undefined;
    // By force, since queue.close() would wait for an unreachable Redis to answer.
    await waitAtMost(GRACE_MS, queue?.getBackend().close(true));
    this.backend.abandonSockets();
  }
}
