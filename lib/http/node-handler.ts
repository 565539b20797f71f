/// <reference types="node" preserve="true" />
import { once } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Handler } from './handler-options';
import { toRequest } from './node-request';
import { badRequest, fault } from './problem';

/** How long the rest of a refused body is discarded. Closing at once could lose the refusal. */
const DISCARD_MS = 5000;

/** What is used of Fastify's request. */
interface WrappedRequest {
  readonly raw: IncomingMessage;
  readonly body?: unknown;
  readonly routeOptions?: { readonly url?: string | undefined };
}

/** What is used of Fastify's reply. */
interface WrappedReply {
  readonly raw: ServerResponse;
  hijack(): unknown;
  getHeaders(): Record<string, number | string | string[] | undefined>;
}

/**
 * Adapts a handler to `node:http`, Express and Fastify, with or without a body parser ahead of it.
 *
 * @example
 * ```ts
 * createServer(toNodeHandler(handler));
 * express().use('/api', toNodeHandler(handler));
 * fastify().all('/api/*', toNodeHandler(handler));
 * ```
 */
export function toNodeHandler(
  handler: Handler,
): (request: IncomingMessage | WrappedRequest, response: ServerResponse | WrappedReply) => void {
  return (request, response) => {
    const outgoing = 'hijack' in response ? takeOver(response) : response;
    // Only the connection is left to fail here, and then nobody can be told.
    serve(handler, request, outgoing).catch(() => outgoing.destroy());
  };
}

async function serve(
  handler: Handler,
  given: IncomingMessage | WrappedRequest,
  outgoing: ServerResponse,
): Promise<void> {
  const incoming = 'pipe' in given ? given : given.raw;
  const leaving = new AbortController();
  if (outgoing.destroyed) leaving.abort();
  outgoing.once('close', () => outgoing.writableFinished || leaving.abort());

  let request: Request;
  try {
    const target = 'pipe' in given ? (given.url ?? '/') : belowWildcard(given);
    request = toRequest(incoming, target, (given as { body?: unknown }).body, leaving.signal);
  } catch {
    return send(badRequest('The method or the address is not valid.').toResponse(), outgoing, leaving.signal);
  }
  const response = await handler(request).catch(() => fault().toResponse());
  await send(response, outgoing, leaving.signal);
  // Reading `request` here also keeps it from being collected, which would cut its signal off from ours.
  if (request.body !== null && !incoming.complete) discardRest(incoming);
}

/** Keeps the headers that Fastify's hooks have set, such as those of CORS. */
function takeOver(reply: WrappedReply): ServerResponse {
  reply.hijack();
  for (const [name, value] of Object.entries(reply.getHeaders()))
    if (value !== undefined) reply.raw.setHeader(name, value);
  return reply.raw;
}

/** The address without the mount path of a route such as `/api/*`. Express takes its own off. */
function belowWildcard({ raw: { url = '/' }, routeOptions }: WrappedRequest): string {
  const route = routeOptions?.url ?? '';
  if (!route.endsWith('/*') || !url.startsWith('/')) return url;
  const mountSegments = route.split('/').length - 1;
  return `/${url.split('/').slice(mountSegments).join('/')}`;
}

async function send(response: Response, outgoing: ServerResponse, signal: AbortSignal): Promise<void> {
  const { status, headers, body } = response;
  outgoing.statusCode = status;
  for (const [name, value] of headers) {
    if (name === 'set-cookie') outgoing.appendHeader(name, value);
    else outgoing.setHeader(name, value);
  }
  if (body === null) return void outgoing.end();
  if (headers.get('content-type') !== 'text/event-stream')
    return void outgoing.end(Buffer.from(await response.arrayBuffer()));

  // Leaving the loop by an error cancels the body.
  for await (const chunk of body) if (!outgoing.write(chunk)) await once(outgoing, 'drain', { signal });
  outgoing.end();
}

function discardRest(incoming: IncomingMessage): void {
  const timer = setTimeout(() => incoming.complete || incoming.socket.destroy(), DISCARD_MS).unref();
  incoming.once('close', () => clearTimeout(timer)).resume();
}
