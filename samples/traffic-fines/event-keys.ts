import { createHash } from 'node:crypto';
import type { LogEvent } from './log/log-event';
import type { Request } from './request';

/**
 * Gives the events of one log their idempotency keys. A key comes from what a row says, not from its bytes
 * or its line, so it survives another encoding and rows that are added around it.
 */
export class EventKeys {
  private readonly counts = new Map<string, number>();

  /** Equal rows are numbered, because two equal payments are two payments. */
  next({ fineId, timestamp }: LogEvent, request: Request): string {
    const cents = 'input' in request ? request.input.cents : null;
    const content = createHash('sha256')
      .update(JSON.stringify([fineId, timestamp ?? null, request.action, cents]))
      .digest('hex');
    const count = (this.counts.get(content) ?? 0) + 1;
    this.counts.set(content, count);
    return `${content}-${count}`;
  }
}
