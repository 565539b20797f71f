import { Hono } from 'hono';
import type { Stategate } from '../index';
import { requireGrant } from './access';
import { check, perform, travel } from './acting';
import { readResponse } from './conditional-read';
import { problemOf } from './error-mapping';
import { Exchange } from './exchange';
import { exposuresOf } from './exposure';
import type { Handler, HandlerOptions, Operation } from './handler-options';
import { openApiDocument } from './openapi/document';
import { methodNotAllowed, notFound } from './problem';
import { history, list, read } from './reading';
import { start } from './starting';

type Kind = Operation['kind'];

const ROUTES: Record<string, { GET?: Kind; POST?: Kind }> = {
  '/openapi.json': { GET: 'openapi' },
  '/:graph': { GET: 'list', POST: 'start' },
  '/:graph/:id': { GET: 'read' },
  '/:graph/:id/history': { GET: 'history' },
  '/:graph/:id/undo': { POST: 'undo' },
  '/:graph/:id/redo': { POST: 'redo' },
  // An action inside a subgraph has slashes in its name.
  '/:graph/:id/actions/:action{.+}': { POST: 'perform' },
  '/:graph/:id/checks/:action{.+}': { POST: 'check' },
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
export function createHandler<Graphs extends readonly unknown[], Caller>(
  gate: Stategate,
  options: HandlerOptions<Graphs, Caller>,
): Handler {
  const exposures = exposuresOf(gate, options as unknown as HandlerOptions);
  const { authorize, basePath = '', bodyLimit = 2 ** 20, info } = options;
  let document: object | undefined;

  async function serve(request: Request, kind: Kind, names: Omit<Operation, 'kind'>): Promise<Response> {
    const exposure = exposures.get(names.graph ?? '');
    const entrypoint = kind === 'start' && exposure !== undefined && { action: exposure.entrypoint };
    let exchange: Exchange | undefined;
    try {
      const grant = requireGrant(await authorize(request, { kind, ...names, ...entrypoint }), gate.logger);
      if (kind === 'openapi')
        return readResponse(request, (document ??= openApiDocument(exposures.values(), info)));
      if (exposure === undefined) throw notFound();
      exchange = new Exchange(gate, exposure, request, grant, names.id ?? '', bodyLimit);
      return await OPERATIONS[kind](exchange, names.action ?? '');
    } catch (error) {
      return problemOf(error, request, gate.logger, exchange).toResponse(exchange?.headers);
    }
  }

  const router = new Hono();
  for (const [path, { GET, POST }] of Object.entries(ROUTES)) {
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
