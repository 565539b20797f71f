import type { Stategate } from '../index';
import type { JobData } from './job';

/** Reads what is due from the store, for its dispatcher to advance. Schedulers use the same. */
export type Poller = ReturnType<Stategate['poller']>;

const EVERY_MS = 500;
/** A timer's own job has this long to arrive first. */
const LATE_MS = 250;

/**
 * All graphs share one queue, so a timer's job can stand behind a long backlog. While a worker is busy, it therefore
 * asks the store for overdue timers too. Priorities in the queue would do, but those never age, and so starve jobs.
 */
export class TimerWatch {
  private readonly timer: NodeJS.Timeout;
  /** Since the last look: whether any job came, and the graphs whose timers' jobs did. */
  private hadJobs = false;
  private readonly served = new Set<string>();

  constructor(poller: Poller) {
    this.timer = setInterval(() => {
      if (this.hadJobs || poller.dispatcher.isFull)
        poller.pollTimers((graph) => !this.served.has(graph), LATE_MS);
      this.hadJobs = false;
      this.served.clear();
    }, EVERY_MS);
  }

  /** Notes a job that the queue has brought. */
  saw({ wakeAt }: JobData, graph: string): void {
    this.hadJobs = true;
    if (wakeAt !== 0) this.served.add(graph);
  }

  stop(): void {
    clearInterval(this.timer);
  }
}
