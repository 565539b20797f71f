import type { Logger } from '../index';

const QUIET_MS = 10_000;

/** PgBouncer refuses the `search_path` that BullMQ connects with, or is set to drop it, and then no table is found. */
const POOLER_SYMPTOM = /unsupported startup parameter|^(relation|function) .* does not exist/;
const POOLER_ADVICE =
  " BullMQ's PostgreSQL queue does not work behind PgBouncer in transaction mode. If one is in the way, give the queue the server's own address.";

/** Logs each message at most once in ten seconds, since an outage repeats it for every job and reconnection. */
export class OutageLog {
  private readonly loggedAt = new Map<string, number>();

  constructor(private readonly logger: Logger) {}

  /** `message` must be one of a fixed few. Without an error it is a warning. */
  report(message: string, error?: unknown): void {
    const now = performance.now();
    if (now - (this.loggedAt.get(message) ?? -Infinity) < QUIET_MS) return;
    this.loggedAt.set(message, now);
    if (error === undefined) this.logger.warn(message);
    else if (POOLER_SYMPTOM.test((error as Error | null)?.message ?? ''))
      this.logger.error(message + POOLER_ADVICE, error);
    else this.logger.error(message, error);
  }
}
