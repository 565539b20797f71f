import type { Logger } from '../index';

const QUIET_MS = 10_000;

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
    else this.logger.error(message, error);
  }
}
