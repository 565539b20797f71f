import { abandon, isThenable, type Task } from '../support/task';
import type { Attempt } from './attempt';

type AnyGenerator = Generator<unknown, unknown> | AsyncGenerator<unknown, unknown>;

/** Whether what an action returned is a generator, sync or async. */
export function isGenerator(returned: unknown): returned is AnyGenerator {
  if (typeof returned !== 'object' || returned === null) return false;
  return (
    typeof (returned as Generator).throw === 'function' &&
    (Symbol.iterator in returned || Symbol.asyncIterator in returned)
  );
}

/** Runs a generator to its end, and gives what it returns. It is resumed only once its last chunk has been taken. */
export function* drain(generator: AnyGenerator, attempt: Attempt, culprit: string): Task<unknown> {
  try {
    for (;;) {
      const pending = generator.next();
      const { done, value } = isThenable(pending) ? yield* attempt.settle(pending, culprit) : pending;
      if (done === true) return value;
      const taken = attempt.emit(value);
      if (taken !== undefined) yield* attempt.settle(taken, culprit);
      attempt.throwIfAborted();
    }
  } finally {
    // Runs its `finally` blocks. Not waited for: it may be stuck in the very wait that was aborted.
    const closing = generator.return(undefined);
    // It ends after any such wait. A chunk that nobody takes leaves no code running.
    attempt.stillRunning = undefined;
    if (isThenable(closing)) {
      abandon(closing);
      if (attempt.isAborted || attempt.isSync) attempt.stillRunning = closing;
    }
  }
}
