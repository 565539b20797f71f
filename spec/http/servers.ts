import { once } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import express from 'express';
import fastify, { type FastifyInstance } from 'fastify';
import { type Handler, toNodeHandler } from 'stategate/http';

export interface Listening {
  url: string;
  close(): Promise<void>;
}

const urlOf = (server: Server) => `http://127.0.0.1:${(server.address() as AddressInfo).port}`;

async function listen(listener: RequestListener, prefix = ''): Promise<Listening> {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: urlOf(server) + prefix,
    async close() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}

const inExpress =
  (...parsers: express.RequestHandler[]) =>
  (handler: Handler) =>
    listen(express().use('/api/v1', ...parsers, toNodeHandler(handler)), '/api/v1');

const inFastify =
  (prepare: (app: FastifyInstance) => unknown) =>
  async (handler: Handler): Promise<Listening> => {
    const app = fastify({ forceCloseConnections: true, bodyLimit: 2 ** 23 });
    prepare(app);
    app.addHook('onRequest', async (_, reply) => void reply.header('x-hook', 'kept'));
    app.all('/api/*', toNodeHandler(handler));
    await app.listen({ port: 0, host: '127.0.0.1' });
    return { url: `${urlOf(app.server)}/api`, close: () => app.close() };
  };

// The parsers' limits are above the handler's, so that it is the one to refuse.
const roomy = { limit: '8mb', type: '*/*' };

export const SERVERS = {
  'node:http': (handler: Handler) => listen(toNodeHandler(handler)),
  Express: inExpress(),
  'Express with a JSON parser': inExpress(express.json({ limit: '8mb' })),
  'Express with a text parser': inExpress(express.text(roomy)),
  'Express with a raw parser': inExpress(express.raw(roomy)),
  'Fastify with its parsers': inFastify(() => undefined),
  'Fastify without parsers': inFastify((app) => {
    app.removeAllContentTypeParsers();
    app.addContentTypeParser('*', (_request, _payload, done) => done(null));
  }),
};
