import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Stategate } from 'stategate';
import { toNodeHandler } from 'stategate/http';
import { SqliteStore } from 'stategate/sqlite';
import { orderContainer } from './container';
import { OrderGraph } from './order-graph';
import { orderHandler } from './order-handler';

/** How long requests get to finish once the server is stopping. */
const GRACE_MS = 15_000;

/** A server that is listening. */
export interface OrderServer {
  readonly url: string;
  /** Lets requests and steps under way finish, and closes the database. */
  stop(): Promise<void>;
}

/** Serves orders on loopback, from a SQLite file, with a scheduler for deadlines and interrupted runs. */
export async function serveOrders(
  port: number,
  path: string,
  container = orderContainer(),
): Promise<OrderServer> {
  const store = new SqliteStore(path);
  const gate = new Stategate({ container, store });
  const server = createServer(toNodeHandler(orderHandler(gate)));
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const scheduler = gate.scheduler({ graphs: [OrderGraph] }).start();
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async stop() {
      // A connection that is kept alive only becomes idle once its request is answered.
      const sweep = setInterval(() => server.closeIdleConnections(), 50);
      const deadline = setTimeout(() => server.closeAllConnections(), GRACE_MS);
      await Promise.all([once(server.close(), 'close'), scheduler.stop()]);
      clearInterval(sweep);
      clearTimeout(deadline);
      store.close();
    },
  };
}
