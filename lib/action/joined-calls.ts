import { UsageError } from '../errors';
import type { Attempt } from './attempt';

/** On the context, so that a copy of that has it too. */
const LINK = Symbol('transaction');

/** How a context leads to a transaction. `through` names a call in between that is not transactional. */
export interface Link {
  readonly calls: JoinedCalls;
  readonly through?: string;
}

/** The service calls that run in one try's transaction. None may outlive it: its connection is then another's. */
export class JoinedCalls {
  isOver = false;
  private readonly running = new Set<PromiseLike<unknown>>();

  constructor(
    private readonly owner: Attempt,
    private readonly culprit: string,
  ) {
    link(owner, { calls: this });
  }

  get handle(): unknown {
    return this.owner.transaction;
  }

  /** Follows a call. If a timeout or a signal leaves its code running, half done, the owner's try fails as well. */
  follow(call: Promise<unknown>, stillRunning: () => PromiseLike<unknown> | undefined): Promise<unknown> {
    const ended = call.catch((error: unknown) => {
      const code = stillRunning();
      if (code !== undefined) {
        this.track(code);
        this.owner.abort(error as Error);
      }
      throw error;
    });
    this.track(ended);
    // A promise of its own, or tracking would hide the error of a call that nobody awaits.
    return ended.then();
  }

  /** Takes no more calls, since the action has returned. Throws if one is unfinished. */
  finish(): void {
    this.isOver = true;
    if (this.running.size > 0)
      throw new UsageError(
        'invalid_return',
        `${this.culprit} returned while a service call was still running in its transaction. Await that call.`,
      );
  }

  /** Takes no more calls, since the try has failed. Gives a promise for the end of all its code, if any still runs. */
  abandon(): PromiseLike<unknown> | undefined {
    this.isOver = true;
    if (this.owner.stillRunning !== undefined) this.track(this.owner.stillRunning);
    return this.running.size === 0 ? undefined : this.allEnded();
  }

  private track(code: PromiseLike<unknown>): void {
    const forget = (): void => void this.running.delete(code);
    this.running.add(code);
    code.then(forget, forget);
  }

  private async allEnded(): Promise<void> {
    // A call that is cut short ends before its code does, and adds that.
    while (this.running.size > 0) await Promise.allSettled(this.running);
  }
}

/** Lets the service calls that are given this try's context find a transaction. */
export function link({ context }: Attempt, to: Link): void {
  Reflect.set(context, LINK, to);
}

/** The transaction that a context leads to, if any. */
export function linkOf(context: object): Link | undefined {
  return Reflect.get(context, LINK) as Link | undefined;
}
