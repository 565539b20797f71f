import { AbortedError } from '../errors';
import type { Journal } from '../journal/journal';
import type { Cancellation } from '../records/position';
import { abandon, drive, promised, type Task } from '../support/task';
import { quote } from '../support/text';
import type { Inbox } from './inbox';
import type { Runtime } from './runtime';

const LONGEST_GAP_MS = 15_000;

/** What the signal of a step is aborted with, and what a call throws whose own step a cancel has stopped. */
export class CancelledError extends AbortedError {
  /** For adapters, which cannot import this class. */
  readonly isCancel = true;
}

/** The error for a cancellation. */
export function cancelledError({ reason }: Cancellation): CancelledError {
  return new CancelledError(
    new Error(`The application was cancelled${reason === undefined ? '.' : `: ${quote(reason)}`}`),
  );
}

/** Looks for a request to cancel while a call waits for user code: at once if it came from this gate, and else by polling. */
export class CancelWatch {
  private readonly timer: NodeJS.Timeout | undefined;
  private readonly unlisten: () => void;
  private isStopped = false;

  constructor(
    runtime: Runtime,
    journal: Journal,
    private readonly inbox: Inbox,
    private readonly onCancel: () => void,
  ) {
    this.unlisten = runtime.cancels.on(journal.key, () => this.look());
    // A quarter, so that the answer is there within a third.
    const gapMs = Math.min(journal.lease.ms / 4, LONGEST_GAP_MS);
    if (journal.lease.ms !== Infinity) this.timer = setInterval(() => this.look(), gapMs).unref();
  }

  stop(): void {
    this.isStopped = true;
    clearInterval(this.timer);
    this.unlisten();
  }

  /** If the store fails, the next look or the next commit finds the request. */
  private look(): void {
    abandon(promised(() => drive(this.lookNow())));
  }

  private *lookNow(): Task<void> {
    if (this.inbox.cancel === undefined) yield* this.inbox.lookForCancel();
    if (this.inbox.cancel !== undefined && !this.isStopped) this.onCancel();
  }
}
