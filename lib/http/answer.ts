import { prefersEvents } from './accept';
import { etagOf } from './entity-tags';
import { problemOf } from './error-mapping';
import type { Exchange, Representation } from './exchange';
import { jsonResponse, toJson } from './json';
import type { Work } from './stepping';

/** Does the work, and answers with JSON, or with server-sent events if the request prefers them. */
export async function answer(exchange: Exchange, status: number, work: Work): Promise<Response> {
  if (prefersEvents(exchange.request.headers.get('accept'))) return answerWithEvents(exchange, status, work);
  // Without a stream, work yields nothing.
  const shown = (await work.next()).value as Representation;
  return jsonResponse(shown, status, { ...exchange.headers, ...etagOf(shown) });
}

async function answerWithEvents(exchange: Exchange, status: number, work: Work): Promise<Response> {
  const { request, gate } = exchange;
  const leaving = new AbortController();
  exchange.signal = leaving.signal;
  const stop = async (): Promise<void> => {
    leaving.abort();
    await (work as AsyncIterator<unknown>).return?.().catch(() => undefined);
  };
  if (request.signal.aborted) leaving.abort();
  request.signal.addEventListener('abort', () => void stop(), { once: true });

  // The head waits for the first event, so that a refusal still gets its own status.
  let first: IteratorResult<unknown> | undefined = await work.next();
  const nextFrame = async (): Promise<[frame: Uint8Array, isLast: boolean]> => {
    try {
      const { done = false, value } = (first ?? (await work.next())) as { done?: boolean; value: unknown };
      first = undefined;
      return [frame(done ? 'done' : 'chunk', value), done];
    } catch (error) {
      const problem = problemOf(error, request, gate.logger, exchange);
      await stop();
      return [frame('error', problem), true];
    }
  };

  let cancelled = false;
  const events = new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        const [bytes, isLast] = await nextFrame();
        if (cancelled) return;
        controller.enqueue(bytes);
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
function frame(event: string, data: unknown): Uint8Array {
  return Buffer.from(`event: ${event}\ndata: ${toJson(data)}\n\n`);
}
