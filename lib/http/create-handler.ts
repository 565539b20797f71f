import { Hono } from 'hono';
import type { Class, Stategate } from '../index';
import { requireGrant } from './access';
import { check, perform, travel } from './acting';
import { readResponse } from './conditional-read';
import { problemOf } from './error-mapping';
import { Exchange } from './exchange';
import { exposuresOf } from './exposure';
import type { Handler, HandlerOptions, Operation, Queued } from './handler-options';
import { openApiDocument } from './openapi/document';
import { forbidden, methodNotAllowed, notFound } from './problem';
import { asksToStart, cancel, send } from './queueing';
import { history, list, read } from './reading';
import { start } from './starting';

type Asked = Operation<Queued>;
type Kind = Asked['kind'];

const ROUTES: Record<string, { GET?: Kind; POST?: Kind }> = {
  '/openapi.json': { GET: 'openapi' },
  '/:graph': { GET: 'list', POST: 'start' },
  '/:graph/:id': { GET: 'read' },
  '/:graph/:id/history': { GET: 'history' },
  '/:graph/:id/undo': { POST: 'undo' },
  '/:graph/:id/redo': { POST: 'redo' },
  '/:graph/:id/cancel': { POST: 'cancel' },
  // An action inside a subgraph or a branch has slashes in its name.
  '/:graph/:id/actions/:action{.+}': { POST: 'perform' },
  '/:graph/:id/checks/:action{.+}': { POST: 'check' },
  '/:graph/:id/messages/:action{.+}': { POST: 'send' },
};

const OPERATIONS: Record<
  Exclude<Kind, 'openapi'>,
  (exchange: Exchange, action: string) => Promise<Response>
> = {
  list,
  start,
  read,
  history,
  check,
  perform,
  send,
  cancel,
  undo: (exchange) => travel(exchange, 'undo'),
  redo: (exchange) => travel(exchange, 'redo'),
};

/**
 * Serves graphs over HTTP. Throws `DefinitionError` for every mistake in the options or the graphs.
 *
 * @example
 * ```ts
 * const handler = createHandler(gate, {
 *   authorize: (request) => (isSignedIn(request) ? { caller: userOf(request) } : { status: 401 }),
 *   graphs: [{ graph: OrderGraph, view: (order) => ({ stage: order.get('stage') }) }],
 * });
 * ```
 */
export function createHandler<Graphs extends readonly unknown[], Caller, Enabled extends Queued = never>(
  gate: Stategate,
  options: HandlerOptions<Graphs, Caller, Enabled>,
): Handler {
  const given = options as unknown as HandlerOptions<readonly Class[], unknown, Queued>;
  const exposures = exposuresOf(gate, given);
  const { authorize, basePath = '', bodyLimit = 2 ** 20, heartbeatMs = 15_000, info } = given;
  const limits = { bodyLimit, heartbeatMs };
  let document: object | undefined;

  async function serve(request: Request, kind: Kind, names: Omit<Asked, 'kind'>): Promise<Response> {
    const exposure = exposures.get(names.graph ?? '');
    const entrypoint = exposure && { action: exposure.entrypoint };
    const decide = async (operation: Asked) => requireGrant(await authorize(request, operation), gate.logger);
    let exchange: Exchange | undefined;
    try {
      const grant = await decide({ kind, ...names, ...(kind === 'start' && entrypoint) });
      if (kind === 'openapi')
        return readResponse(request, (document ??= openApiDocument([...exposures.values()], info)));
      if (exposure === undefined) throw notFound();
      if ((kind === 'send' || kind === 'cancel') && !exposure[kind]) throw notFound();
      if (kind === 'send' && asksToStart(request)) {
        // Leave to start in one tenant is no leave to start in another.
        const { tenant } = await decide({ kind: 'start', ...names, ...entrypoint });
        if (tenant !== grant.tenant) throw forbidden();
      }
      exchange = new Exchange(gate, exposure, request, grant, names.id ?? '', limits);
      return await OPERATIONS[kind](exchange, names.action ?? '');
    } catch (error) {
      return problemOf(error, request, gate.logger, exchange).toResponse(exchange?.headers);
    }
  }

  const router = new Hono();
  for (const [path, { GET, POST }] of Object.entries(ROUTES)) {
    // An `authorize` is never asked about a kind that no graph enables, since it may not know of it.
    if ((POST === 'send' || POST === 'cancel') && ![...exposures.values()].some((each) => each[POST]))
      continue;
    const allowed = [GET && 'GET, HEAD', POST && 'POST'].filter(Boolean).join(', ');
    router.all(basePath.replace(/\/$/, '') + path, ({ req }) => {
      const kind = req.method === 'POST' ? POST : ['GET', 'HEAD'].includes(req.method) ? GET : undefined;
      return kind === undefined ? methodNotAllowed(allowed).toResponse() : serve(req.raw, kind, req.param());
    });
  }
  router.notFound(() => notFound().toResponse());
  router.onError((error, { req }) => problemOf(error, req.raw, gate.logger).toResponse());
  return async (request) => router.fetch(request);
}
