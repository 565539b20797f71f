import { AbortedError } from '../../errors';
import type { Call } from '../../engine/call';

/** A stream that nobody reads must not hold its application for ever. */
const MAX_IDLE_MS = 30_000;

interface Offer {
  readonly chunk: unknown;
  readonly resume: () => void;
}

/**
 * Hands a call's chunks to a reader, one at a time. The call starts at the first read, and an action that
 * yielded goes on only at the next. A reader who stops, or stays away for a whole lease, aborts the call.
 */
export async function* streamChunks<T>(
  start: (attach: (call: Call) => void) => Promise<T>,
): AsyncGenerator<unknown, T, void> {
  const offers: Offer[] = [];
  let call: Call | undefined;
  let over = false;
  let wake = (): void => undefined;
  let idle: NodeJS.Timeout | undefined;

  const result = start((started) => {
    call = started;
    started.sink = (chunk) =>
      new Promise((resume) => {
        offers.push({ chunk, resume });
        wake();
      });
  });
  const end = (): void => {
    over = true;
    wake();
  };
  const ended = result.then(end, end);
  const abort = (why: string): void => call?.abort(new AbortedError(new Error(why)));

  try {
    while (!over) {
      const offer = offers.shift();
      if (offer === undefined) {
        await new Promise<void>((resolve) => (wake = resolve));
        continue;
      }
      const idleMs = Math.min(call!.journal.lease.ms, MAX_IDLE_MS);
      idle = setTimeout(abort, idleMs, `The stream was not read for ${idleMs} ms.`).unref();
      yield offer.chunk;
      clearTimeout(idle);
      offer.resume();
    }
    return await result;
  } finally {
    clearTimeout(idle);
    if (!over) abort('The reader of the stream stopped.');
    await ended;
  }
}
