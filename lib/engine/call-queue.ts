import { AbortedError, ConflictError, UsageError } from '../errors';
import { drive, driveSync, type MaybePromise, notSynchronous, type Task } from '../support/task';
import { Call, type CallSetup } from './call';
import type { CallOptions } from './call-options';
import type { Instance } from './instance';
import { enclosingCalls, type Frame, frames, WatchedPromise, watchForDeadlock } from './nested-calls';
import { catchUp, isBehind, takeLease } from './open-call';

/** The work of one call. */
export type CallBody<T> = (call: Call) => Task<T>;

/** Runs the calls on one instance one at a time, in the order they were made. */
export class CallQueue {
  private current: Call | undefined;
  private inListener = false;
  private readonly waiting = new Map<Call, (error?: Error) => void>();

  constructor(
    readonly instance: Instance,
    /** Finishes a rollback that an earlier call left unfinished, before this one does anything else. */
    private readonly recover: CallBody<void> | undefined,
  ) {}

  /** Runs `body` with the lease held. It may finish, or throw, at once. */
  write<T>(method: string, options: CallSetup, body: CallBody<T>): MaybePromise<T> {
    return this.enqueue(method, options, body, true);
  }

  /** Runs `body` on the latest stored state, without a lease. */
  read<T>(method: string, options: CallOptions, body: CallBody<T>): MaybePromise<T> {
    return this.enqueue(method, options, body, false);
  }

  /** {@link write}, on this stack. */
  writeSync<T>(method: string, options: CallOptions, body: CallBody<T>): T {
    if (!this.instance.journal.store.synchronous) throw notSynchronous('The store');
    if (this.current !== undefined) {
      this.refuseReentry();
      throw notSynchronous('A call that is still under way');
    }
    const call = (this.current = new Call(this.instance, method, options, true));
    try {
      return driveSync(this.conduct(call, body, true));
    } finally {
      this.next();
    }
  }

  /** Runs a listener in the middle of a call, so that a call which it makes queues like any other. */
  outside<T>(listener: () => T): T {
    this.inListener = true;
    try {
      return frames.run(undefined, listener);
    } finally {
      this.inListener = false;
    }
  }

  private enqueue<T>(
    method: string,
    options: CallOptions,
    body: CallBody<T>,
    leased: boolean,
  ): MaybePromise<T> {
    const call = new Call(this.instance, method, options, false);
    if (this.current !== undefined) return this.inTurn(call, () => this.conductAsync(call, body, leased));
    this.current = call;
    return this.conductAsync(call, body, leased);
  }

  private conductAsync<T>(call: Call, body: CallBody<T>, leased: boolean): MaybePromise<T> {
    // Finished frames are skipped, or a call that schedules the next one would grow an endless chain.
    let outer = frames.getStore();
    while (outer !== undefined && outer.call === undefined) outer = outer.outer;
    const frame: Frame = { call, outer };
    let outcome: T | Promise<T> | undefined;
    try {
      outcome = frames.run(frame, drive<T>, this.conduct(call, body, leased));
      return outcome instanceof Promise ? outcome.finally(() => this.leave(frame)) : outcome;
    } finally {
      if (!(outcome instanceof Promise)) this.leave(frame);
    }
  }

  private conduct<T>(call: Call, body: CallBody<T>, leased: boolean): Task<T> {
    return call.hooks === undefined
      ? this.openAndClose(call, body, leased)
      : call.hooks.aroundCall(() => this.openAndClose(call, body, leased));
  }

  private *openAndClose<T>(call: Call, body: CallBody<T>, leased: boolean): Task<T> {
    const { journal } = call;
    try {
      call.listen();
      const opening = leased ? takeLease(call) : journal.refresh();
      if (opening !== undefined) yield opening;
      if (isBehind(call)) yield* catchUp(call, leased, this.recover);
      return yield* body(call);
    } finally {
      const closing = call.close();
      if (closing !== undefined) yield closing;
    }
  }

  private leave(frame: Frame): void {
    frame.call = undefined;
    this.next();
  }

  /** Does `work` once the calls before have ended, unless the wait is aborted or could never end. */
  private inTurn<T>(call: Call, work: () => MaybePromise<T>): Promise<T> {
    this.refuseReentry();
    const { signal, journal } = call;
    let stopWatching: (() => void) | undefined;
    const outcome = new Promise<void>((resolve, reject) => {
      if (signal?.aborted === true) return reject(new AbortedError(signal.reason));
      const end = (error?: Error): void => {
        this.waiting.delete(call);
        signal?.removeEventListener('abort', onAbort);
        stopWatching?.();
        if (error === undefined) resolve();
        else reject(error);
      };
      const onAbort = (): void => end(new AbortedError(signal!.reason));
      signal?.addEventListener('abort', onAbort);
      this.waiting.set(call, end);
    }).then(work);
    const frame = frames.getStore();
    if (frame === undefined) return outcome;
    const watched = new WatchedPromise<T>((resolve) => resolve(outcome));
    watched.onAwait = () => {
      const end = this.waiting.get(call);
      stopWatching =
        end && watchForDeadlock(frame, journal.nonce, () => end(new ConflictError('conflict', journal.id)));
    };
    return watched;
  }

  private next(): void {
    this.current = undefined;
    if (this.waiting.size === 0) return;
    const [call, wake] = this.waiting.entries().next().value!;
    this.current = call;
    wake();
  }

  /** Queueing behind the call that is waiting for us would hang both for ever. */
  private refuseReentry(): void {
    const current = this.current!;
    if (!(current.sync && !this.inListener) && !enclosingCalls().includes(current)) return;
    throw new UsageError(
      'reentrant_call',
      'An application was called from inside its own step. Return the new state, and make the call afterwards.',
    );
  }
}
