import { UsageError } from '../errors';

/** A value now, or later. */
export type MaybePromise<T> = T | PromiseLike<T>;

/**
 * Work that is written once and runs both ways. It yields only the promises that it really meets, so
 * a task that meets none finishes without leaving the stack.
 */
export type Task<T> = Generator<PromiseLike<unknown>, T, unknown>;

/** Whether `await` would wait for the value. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return (
    typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function'
  );
}

/** `await` for tasks. Hot paths inline it, to save a generator. */
export function* wait<T>(value: MaybePromise<T>): Task<T> {
  return (isThenable(value) ? yield value : value) as T;
}

/** Goes on with a value at once if it is there, and otherwise when it arrives. */
export function then<T, R>(value: MaybePromise<T>, next: (value: T) => MaybePromise<R>): MaybePromise<R> {
  return isThenable(value) ? value.then(next) : next(value);
}

/** What an `async` function would give, with fewer promises on the way: a throw becomes a rejection. */
export function promised<T>(work: () => MaybePromise<T>): Promise<T> {
  try {
    const value = work();
    // `Promise.resolve` would wrap a subclass, and so wait for it on the caller's behalf.
    return value instanceof Promise ? (value as Promise<T>) : Promise.resolve(value);
  } catch (error) {
    // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors -- passes on whatever was thrown
    return Promise.reject(error);
  }
}

/** Drops a promise that nobody will wait for, without an unhandled rejection. */
export function abandon(promise: PromiseLike<unknown>): void {
  promise.then(undefined, () => undefined);
}

/** Runs a task, and returns a promise only if the task met one. */
export function drive<T>(task: Task<T>): T | Promise<T> {
  const first = task.next();
  return first.done === true ? first.value : finish(task, first.value);
}

async function finish<T>(task: Task<T>, first: PromiseLike<unknown>): Promise<T> {
  for (let pending = first; ;) {
    let outcome: unknown;
    let failed = false;
    try {
      outcome = await pending;
    } catch (error) {
      outcome = error;
      failed = true;
    }
    const next = failed ? task.throw(outcome) : task.next(outcome);
    if (next.done === true) return next.value;
    pending = next.value;
  }
}

/** Runs a task on this stack. Where it would wait it gets an error instead, so its clean-up still runs. */
export function driveSync<T>(task: Task<T>): T {
  let next = task.next();
  while (next.done !== true) {
    abandon(next.value);
    next = task.throw(notSynchronous('A store or hook'));
  }
  return next.value;
}

/** The error for meeting something asynchronous in a sync call. */
export function notSynchronous(culprit: string): UsageError {
  return new UsageError(
    'async_in_sync_call',
    `${culprit} is asynchronous, so a sync call cannot use it. Use step(), iterate() or run() instead.`,
  );
}

/** Whether a function is declared `async`, in any realm. */
export function isAsyncFunction(fn: unknown): boolean {
  return typeof fn === 'function' && Object.prototype.toString.call(fn).startsWith('[object Async');
}
