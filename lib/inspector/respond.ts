import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Endpoint } from './api';
import type { Asset } from './assets';
import { ProblemError, problemOf, STATUS_OF } from './problem';

/** Any other name may be a site that has pointed its DNS here. Any port will do, so that tunnels work. */
const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

const HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join('; '),
  'cross-origin-resource-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-store',
};

/** Answers one request with an asset, JSON or a refusal. It never rejects. */
export async function respond(
  { method, url = '/', headers }: IncomingMessage,
  response: ServerResponse,
  assets: ReadonlyMap<string, Asset>,
  api: ReadonlyMap<string, Endpoint>,
): Promise<void> {
  const send = (status: number, type: string, body: string): void =>
    void response.writeHead(status, { ...HEADERS, 'content-type': `${type}; charset=utf-8` }).end(body);

  if (!LOOPBACK_HOST.test(headers.host ?? ''))
    return send(403, 'text/plain', 'The inspector answers only as 127.0.0.1 or localhost.');
  if (method !== 'GET') {
    response.setHeader('allow', 'GET');
    return send(405, 'text/plain', 'The inspector is read-only.');
  }

  const [path = ''] = url.split('?', 1);
  const asset = assets.get(path);
  if (asset !== undefined) return send(200, asset.type, asset.body);

  const leaving = new AbortController();
  response.once('close', () => leaving.abort());
  try {
    const endpoint = api.get(path);
    if (endpoint === undefined) throw new ProblemError('missing', 'There is nothing at this address.');
    const answer = await endpoint(new URLSearchParams(url.slice(path.length)), leaving.signal);
    send(200, 'application/json', JSON.stringify(answer));
  } catch (error) {
    const problem = problemOf(error);
    send(STATUS_OF[problem.kind], 'application/json', JSON.stringify(problem));
  }
}
