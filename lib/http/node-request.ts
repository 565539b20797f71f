import type { IncomingMessage } from 'node:http';
import { MAX_DEPTH } from './body';

/** Turns Node's request into a Fetch one. `parsed` is what a body parser made of it, if one ran. */
export function toRequest(
  incoming: IncomingMessage,
  target: string,
  parsed: unknown,
  signal: AbortSignal,
): Request {
  const { method = 'GET' } = incoming;
  const headers = new Headers();
  for (const [name, values = []] of Object.entries(incoming.headers)) {
    // HTTP/2 lists its pseudo-headers too.
    if (!name.startsWith(':')) for (const value of [values].flat()) headers.append(name, value);
  }
  const url = urlOf(incoming, target);
  if (method === 'GET' || method === 'HEAD') return new Request(url, { method, headers, signal });

  const isConsumed = incoming.readableDidRead || incoming.readableEnded;
  const body = isConsumed ? restoreBody(parsed, headers) : streamOf(incoming);
  return new Request(url, { method, headers, signal, body, duplex: 'half' });
}

/** The `Host` header gives the origin and nothing else, so it cannot change the route. */
function urlOf({ headers, socket }: IncomingMessage, target: string): string {
  if (!target.startsWith('/')) return target;
  const scheme = 'encrypted' in socket ? 'https' : 'http';
  const claimed = `${scheme}://${headers.host ?? 'localhost'}`;
  return (URL.canParse(claimed) ? new URL(claimed).origin : `${scheme}://localhost`) + target;
}

/** Reads only when asked, and leaves the socket open when it is cancelled, for the refusal. */
function streamOf(incoming: IncomingMessage): ReadableStream<Uint8Array> {
  let chunks: AsyncIterator<Uint8Array, undefined> | undefined;
  return new ReadableStream<Uint8Array>(
    {
      async pull(controller) {
        chunks ??= incoming.iterator({ destroyOnReturn: false }) as AsyncIterator<Uint8Array, undefined>;
        const { done, value } = await chunks.next();
        if (done === true) controller.close();
        else controller.enqueue(value);
      },
      async cancel() {
        await chunks?.return?.();
      },
    },
    { highWaterMark: 0 },
  );
}

/** The bytes of a body that a parser has taken, so that the same limits and checks apply to it. */
function restoreBody(parsed: unknown, headers: Headers): Uint8Array | null {
  headers.delete('content-encoding');
  if (headers.get('content-length') === '0') return null;
  if (ArrayBuffer.isView(parsed)) return parsed as Uint8Array;
  if (parsed === undefined) return null;
  // The parser has decoded it, so the charset no longer holds.
  const type = headers.get('content-type');
  if (type !== null) headers.set('content-type', type.split(';')[0]!);
  // A valid body is an object, so a string is its text.
  if (typeof parsed === 'string') return Buffer.from(parsed);
  try {
    return Buffer.from(JSON.stringify(parsed));
  } catch (error) {
    if ((error as Error).name !== 'RangeError') throw error;
    // Too deep to write out, so this stands in for it.
    return Buffer.from('['.repeat(MAX_DEPTH + 1));
  }
}
