import { AsyncLocalStorage } from 'node:async_hooks';
import { AbortedError, StaleSequenceError, UsageError } from '../errors';
import { drive, driveSync, type MaybePromise, notSynchronous, type Task, wait } from '../support/task';
import { Call, type CallOptions } from './call';
import type { Journal } from '../journal/journal';

/** The work of one call. */
export type CallBody<T> = (call: Call) => Task<T>;

/** The calls that the running code is inside of, innermost first. */
interface Frame {
  call: Call | undefined;
  readonly outer: Frame | undefined;
}

const frames = new AsyncLocalStorage<Frame | undefined>();

/** Runs the calls on one instance one at a time, in the order they were made. */
export class CallQueue {
  private current: Call | undefined;
  private inListener = false;
  private readonly waiting = new Map<Call, () => void>();

  constructor(readonly journal: Journal) {}

  /** Runs `body` with the lease held. It may finish, or throw, at once. */
  write<T>(method: string, options: CallOptions, body: CallBody<T>): MaybePromise<T> {
    return this.enqueue(method, options, body, true);
  }

  /** Runs `body` on the latest stored state, without a lease. */
  read<T>(method: string, options: CallOptions, body: CallBody<T>): MaybePromise<T> {
    return this.enqueue(method, options, body, false);
  }

  /** {@link write}, on this stack. */
  writeSync<T>(method: string, options: CallOptions, body: CallBody<T>): T {
    if (!this.journal.store.synchronous) throw notSynchronous('The store');
    if (this.current !== undefined) {
      this.refuseReentry();
      throw notSynchronous('A call that is still under way');
    }
    const call = (this.current = new Call(this.journal, method, options, true));
    try {
      return driveSync(conduct(call, body, true));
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
    const call = new Call(this.journal, method, options, false);
    if (this.current !== undefined)
      return this.turnOf(call).then(() => this.conductAsync(call, body, leased));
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
      outcome = frames.run(frame, drive<T>, conduct(call, body, leased));
      return outcome instanceof Promise ? outcome.finally(() => this.leave(frame)) : outcome;
    } finally {
      if (!(outcome instanceof Promise)) this.leave(frame);
    }
  }

  private leave(frame: Frame): void {
    frame.call = undefined;
    this.next();
  }

  private turnOf(call: Call): Promise<void> {
    this.refuseReentry();
    const { signal } = call;
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.waiting.delete(call);
        reject(new AbortedError(signal!.reason));
      };
      if (signal?.aborted === true) return leave();
      signal?.addEventListener('abort', leave, { once: true });
      this.waiting.set(call, () => {
        signal?.removeEventListener('abort', leave);
        resolve();
      });
    });
  }

  private next(): void {
    this.current = undefined;
    if (this.waiting.size === 0) return;
    const [call, wake] = this.waiting.entries().next().value!;
    this.waiting.delete(call);
    this.current = call;
    wake();
  }

  /** Queueing behind the call that is waiting for us would hang both for ever. */
  private refuseReentry(): void {
    let inside = this.current!.sync && !this.inListener;
    for (let frame = frames.getStore(); frame !== undefined; frame = frame.outer)
      inside ||= frame.call === this.current;
    if (!inside) return;
    throw new UsageError(
      'reentrant_call',
      'An application was called from inside its own step. Return the new state, and make the call afterwards.',
    );
  }
}

function conduct<T>(call: Call, body: CallBody<T>, leased: boolean): Task<T> {
  return call.hooks?.aroundCall(() => openAndClose(call, body, leased)) ?? openAndClose(call, body, leased);
}

function* openAndClose<T>(call: Call, body: CallBody<T>, leased: boolean): Task<T> {
  try {
    call.listen();
    const opening = leased ? call.journal.acquire() : call.journal.refresh();
    if (opening !== undefined) yield opening;
    if (call.expectedSequence !== undefined) yield* checkSequence(call, call.expectedSequence);
    const migrating = leased ? call.journal.storeMigration() : undefined;
    if (migrating !== undefined) yield migrating;
    return yield* body(call);
  } finally {
    const closing = call.close();
    if (closing !== undefined) yield closing;
  }
}

function* checkSequence({ journal, idempotent }: Call, expected: number): Task<void> {
  if (journal.sequence === expected) return;
  const isRepeat =
    idempotent !== undefined &&
    (yield* wait(journal.store.findCall(journal.lease, idempotent.key))) !== undefined;
  if (!isRepeat) throw new StaleSequenceError(expected, journal.sequence);
}
