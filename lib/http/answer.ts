import { prefersEvents } from './accept';
import { etagOf } from './entity-tags';
import { problemOf } from './error-mapping';
import type { Exchange, Representation } from './exchange';
import { jsonResponse, toJson } from './json';
import type { Work } from './stepping';

/** A comment, which clients of server-sent events skip. */
const HEARTBEAT = ': heartbeat\n\n';
/** A timer that is set for longer fires at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

type Frame = readonly [text: string, isLast: boolean];

/** Does the work, and answers with JSON, or with server-sent events if the request prefers them. */
export async function answer(exchange: Exchange, status: number, work: Work): Promise<Response> {
  if (prefersEvents(exchange.request.headers.get('accept'))) return answerWithEvents(exchange, status, work);
  // Without a stream, work yields nothing.
  const shown = (await work.next()).value as Representation;
  return jsonResponse(shown, status, { ...exchange.headers, ...etagOf(shown) });
}

async function answerWithEvents(exchange: Exchange, status: number, work: Work): Promise<Response> {
  const { request, gate } = exchange;
  const { heartbeatMs } = exchange.limits;
  const leaving = new AbortController();
  exchange.signal = leaving.signal;
  const stop = async (): Promise<void> => {
    leaving.abort();
    await (work as AsyncIterator<unknown>).return?.().catch(() => undefined);
  };
  if (request.signal.aborted) leaving.abort();
  request.signal.addEventListener('abort', () => void stop(), { once: true });

  const frameOf = async (next: Promise<IteratorResult<unknown>>): Promise<Frame> => {
    try {
      const { done = false, value } = (await next) as { done?: boolean; value: unknown };
      return [frame(done ? 'done' : 'chunk', value), done];
    } catch (error) {
      const problem = problemOf(error, request, gate.logger, exchange);
      await stop();
      return [frame('error', problem), true];
    }
  };

  // The head waits for the first event or heartbeat, so that a refusal still gets its own status.
  const first = work.next();
  const isLate = (await within(heartbeatMs, first)) === undefined;
  let pending: Promise<Frame> | undefined = frameOf(first);
  const nextFrame = async (): Promise<Frame> => {
    const ready = await within(heartbeatMs, (pending ??= frameOf(work.next())));
    if (ready === undefined) return [HEARTBEAT, false];
    pending = undefined;
    return ready;
  };

  let cancelled = false;
  const events = new ReadableStream<Uint8Array>(
    {
      start(controller) {
        if (isLate) controller.enqueue(Buffer.from(HEARTBEAT));
      },
      async pull(controller) {
        const [text, isLast] = await nextFrame();
        if (cancelled) return;
        controller.enqueue(Buffer.from(text));
        if (isLast) controller.close();
      },
      cancel() {
        cancelled = true;
        return stop();
      },
    },
    // Nothing is read ahead, so an action goes at its client's pace.
    { highWaterMark: 0 },
  );
  return new Response(events, {
    status,
    headers: {
      'content-type': 'text/event-stream',
      // Keeps compression middleware and nginx from holding events back.
      'cache-control': 'no-store, no-transform',
      'x-accel-buffering': 'no',
      ...exchange.headers,
    },
  });
}

/** JSON has no raw line breaks, so no text can end its frame. */
function frame(event: string, data: unknown): string {
  return `event: ${event}\ndata: ${toJson(data)}\n\n`;
}

/** What a promise comes to, or undefined if it has not settled in time. */
function within<T>(ms: number, promise: Promise<T>): Promise<T | undefined> {
  if (ms > LONGEST_TIMER_MS) return promise;
  let timer: NodeJS.Timeout;
  const late = new Promise<undefined>((resolve) => (timer = setTimeout(resolve, ms, undefined).unref()));
  return Promise.race([promise, late]).finally(() => clearTimeout(timer));
}
