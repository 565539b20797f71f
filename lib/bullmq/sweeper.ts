import type { Due, SchedulerOptions, Stategate } from '../index';
import { GRACE_MS, waitAtMost } from './grace-period';
import type { OutageLog } from './outage-log';
import { BATCH_SIZE, LONGEST_SWEEP_MS, type Sender } from './sender';

/** Reading a backlog to its end may take at most this share of the time. Otherwise each sweep would read all of it again. */
const BACKLOG_SHARE = 0.1;

/** What a sweeper looks for. */
export interface SweepSettings {
  readonly graphs: SchedulerOptions['graphs'];
  readonly everyMs: number;
  /** Whether an application is to get no job for now. */
  skips(due: Due): boolean;
}

/** Searches the store for work that has no job: timers that have come near, and work whose job was lost. */
export class Sweeper {
  private readonly timer: NodeJS.Timeout;
  private sweeping: Promise<void> | undefined;
  private backlogReadableAt = -Infinity;
  private isStopped = false;

  constructor(
    private readonly gate: Stategate,
    private readonly sender: Sender,
    private readonly settings: SweepSettings,
    log: OutageLog,
  ) {
    const sweep = (): void => {
      this.sweeping ??= this.sweep()
        .catch((error: unknown) => log.report('Could not sweep the store. It will be tried again.', error))
        .finally(() => (this.sweeping = undefined));
    };
    this.timer = setInterval(sweep, settings.everyMs);
    sweep();
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    clearInterval(this.timer);
    await waitAtMost(GRACE_MS, this.sweeping);
  }

  /** Looks past the next sweep, which may come a little late. Each graph's first batch goes before any second one. */
  private async sweep(): Promise<void> {
    const { graphs, everyMs } = this.settings;
    const sources = new Set(graphs.map((graph) => this.gate.due([graph], everyMs * 1.5)));
    await this.sendBatchOfEach(sources);
    const started = performance.now();
    if (sources.size === 0 || started < this.backlogReadableAt) return;
    while (sources.size > 0) await this.sendBatchOfEach(sources);
    this.backlogReadableAt =
      started + Math.min((performance.now() - started) / BACKLOG_SHARE, LONGEST_SWEEP_MS);
  }

  /** Drops the sources that are used up. */
  private async sendBatchOfEach(sources: Set<AsyncGenerator<Due, void, void>>): Promise<void> {
    for (const source of sources) {
      for (let sent = 0; sent < BATCH_SIZE && sources.has(source);) {
        const next = this.isStopped ? undefined : await source.next();
        if (next === undefined || next.done === true) sources.delete(source);
        else if (!this.settings.skips(next.value)) {
          this.sender.send(next.value);
          sent++;
        }
      }
      await this.sender.flush();
    }
  }
}
