// An action may call other applications. This knows which calls the running code is inside of, and when two
// that call each other would wait for ever.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Call } from './call';

/** A call, until it is over, and those around it. */
export interface Frame {
  call: Call | undefined;
  readonly outer: Frame | undefined;
}

/** Code inside `frame` that waits for the application with the nonce `wanted`. */
interface Wait {
  readonly frame: Frame;
  readonly wanted: string;
}

/** An action may leave the awaiting to code that it does not wait for. That looks like a deadlock until it returns. */
const DEADLOCK_CHECK_MS = 500;

/** The innermost frame of the running code. */
export const frames = new AsyncLocalStorage<Frame | undefined>();

const waits = new Set<Wait>();

/** The calls that are still under way in a frame and around it. */
export function enclosingCalls(frame = frames.getStore()): Call[] {
  const calls: Call[] = [];
  for (; frame !== undefined; frame = frame.outer) if (frame.call !== undefined) calls.push(frame.call);
  return calls;
}

/** A promise that tells when someone first waits for its value. `catch` alone does not count. */
export class WatchedPromise<T> extends Promise<T> {
  onAwait: (() => void) | undefined;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  override then<A = T, B = never>(
    onValue?: ((value: T) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    if (typeof onValue === 'function') {
      this.onAwait?.();
      this.onAwait = undefined;
    }
    return super.then(onValue, onError);
  }
}

/**
 * Notes that the code in a frame waits for an application, and calls `giveUp` if that can never end. Gives a function
 * to call when the wait is over. The wait that closes a circle is the newest, so one check for each is enough.
 */
export function watchForDeadlock(
  frame: Frame,
  wanted: string,
  giveUp: () => void,
  afterMs = DEADLOCK_CHECK_MS,
): () => void {
  const own = { frame, wanted };
  waits.add(own);
  const timer = setTimeout(() => isDeadlocked(own) && giveUp(), afterMs);
  return () => {
    waits.delete(own);
    clearTimeout(timer);
  };
}

function isDeadlocked(own: Wait): boolean {
  const blockers = new Set([own.wanted]);
  for (const blocker of blockers) {
    if (holds(own, blocker)) return true;
    for (const other of waits) if (holds(other, blocker)) blockers.add(other.wanted);
  }
  return false;
}

function holds({ frame }: Wait, nonce: string): boolean {
  return enclosingCalls(frame).some(({ journal }) => journal.nonce === nonce);
}
