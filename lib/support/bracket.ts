import { AsyncResource } from 'node:async_hooks';
import { promised, type Task } from './task';

/** A function that wraps work in a callback, such as a transaction or a middleware. */
type Wrapper<Args extends unknown[]> = (work: (...args: Args) => Promise<void>) => unknown;

/** A wrapper that is held open inside its callback, so that the work can go on in the code that opened it. */
export class Bracket<Args extends unknown[] = []> {
  /** Whether the wrapper's own promise has settled. */
  hasEnded = false;
  private readonly context = new AsyncResource('Bracket');

  private constructor(
    /** What the wrapper passed to its callback. */
    readonly args: Args,
    private readonly release: { resolve(): void; reject(error: unknown): void },
    /** The wrapper's own promise. */
    readonly ended: Promise<unknown>,
  ) {
    const end = (): void => void (this.hasEnded = true);
    ended.then(end, end);
  }

  /** Resolves once the wrapper has called back. Rejects with the wrapper's error, or gives undefined if it never does. */
  static open<Args extends unknown[]>(wrapper: Wrapper<Args>): Promise<Bracket<Args> | undefined> {
    return new Promise((resolve, reject) => {
      let held: Promise<void> | undefined;
      let isOver = false;
      let follow!: (outcome: Promise<unknown>) => void;
      const ended = new Promise((settle) => (follow = settle));
      const callback = (...args: Args): Promise<void> => {
        // A wrapper that tries again would commit without the work, which cannot be repeated from here.
        const refuse = (): never => {
          throw new Error('The work was called twice, or too late.');
        };
        if (held !== undefined || isOver) return (held ?? Promise.resolve()).then(refuse);
        held = new Promise((done, fail) =>
          resolve(new Bracket(args, { resolve: done, reject: fail }, ended)),
        );
        // A wrapper that does not wait for it must not end the process.
        held.catch(() => undefined);
        return held;
      };
      follow(promised(() => wrapper(callback)));
      ended.finally(() => (isOver = true)).then(() => resolve(undefined), reject);
    });
  }

  /** Runs a task in the async context of the callback, where the wrapper may have put its own values. */
  *enter<T>(task: Task<T>): Task<T> {
    let resume = (): IteratorResult<PromiseLike<unknown>, T> => task.next();
    for (;;) {
      const next = this.context.runInAsyncScope(resume);
      if (next.done === true) return next.value;
      try {
        const value = yield next.value;
        resume = () => task.next(value);
      } catch (error) {
        resume = () => task.throw(error);
      }
    }
  }

  /** Lets the callback succeed, and gives the wrapper's outcome. */
  close(): Promise<unknown> {
    this.release.resolve();
    return this.ended;
  }

  /** Lets the callback fail, and resolves once the wrapper has ended, however it does. */
  fail(error: unknown): Promise<unknown> {
    this.release.reject(error);
    return this.ended.catch(() => undefined);
  }
}
