import type { QueueOptions } from 'stategate/bullmq';
import type { BackendKind } from '../bullmq/queue-address';
import { findPostgres, PostgresServer } from '../services/postgres.cjs';
import { FaultyProxy } from '../services/proxy';
import { findRedis, RedisServer } from '../services/redis.cjs';

/** The time limit of the store and the queue. It outlasts a worker's lease, so a stall costs the lease. */
export const TIMEOUT_MS = 3000;

/** A server that can be crashed, and the proxy by which it is reached. */
export interface Target {
  readonly server: { readonly url: string; start(): Promise<void>; stop(mode: string): Promise<void> };
  readonly proxy: FaultyProxy;
}

/** The servers of one run. A queue in PostgreSQL shares the store's server, and has a proxy of its own. */
export interface Servers {
  readonly store: Target;
  readonly queue: Target;
  readonly queueOptions: QueueOptions;
}

/** Launches throwaway servers, each behind a proxy, and removes them once `work` has ended. */
export async function withServers<T>(
  backend: BackendKind,
  work: (servers: Servers) => Promise<T>,
): Promise<T> {
  const disposals: (() => Promise<void>)[] = [];
  async function launch(
    Server: typeof PostgresServer | typeof RedisServer,
    variable: string,
    found?: string,
  ) {
    const binaries = process.env[variable] || found;
    if (!binaries) throw new Error(`A server is not installed. Install it, or set ${variable}.`);
    const server = await Server.launch(binaries);
    disposals.push(() => server.dispose());
    return server;
  }
  async function behindProxy(server: Target['server']): Promise<Target> {
    const proxy = await FaultyProxy.before(server.url);
    disposals.push(() => proxy.close());
    return { server, proxy };
  }

  try {
    const store = await behindProxy(await launch(PostgresServer, 'STATEGATE_POSTGRES_BIN', findPostgres()));
    const queue = await behindProxy(
      backend === 'redis' ? await launch(RedisServer, 'STATEGATE_REDIS_BIN', findRedis()) : store.server,
    );
    const { url } = queue.proxy;
    const place =
      backend === 'redis' ? { redis: url } : { postgres: { connectionString: url, schema: 'queue', max: 3 } };
    return await work({ store, queue, queueOptions: { ...place, timeoutMs: TIMEOUT_MS } });
  } finally {
    await Promise.all(disposals.map((dispose) => dispose()));
  }
}
