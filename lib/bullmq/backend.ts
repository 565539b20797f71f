import { Socket } from 'node:net';
import { type BackendFactory, createPostgresBackend, createRedisBackend, type IQueueBackend } from 'bullmq';
import type { QueueOptions } from './queue-options';

/** What BullMQ's classes are constructed from. */
export interface Backend {
  readonly name: string;
  readonly connection: object;
  readonly factory: BackendFactory<IQueueBackend, object>;
  readonly timeoutMs: number;
  /** Keeps the connections made so far from holding up the end of the process. BullMQ waits for the server to close them. */
  abandonSockets(): void;
}

/** An idle worker's request for a job goes unanswered for up to ten seconds, which is no sign of trouble. */
const LONGEST_BLOCK_MS = 12_000;

/** BullMQ's statements and migrations fail in races under a stricter default. */
const READ_COMMITTED = '-c default_transaction_isolation=read\\ committed';

/** Translates checked options for BullMQ, and gives every connection a time limit. */
export function backendOf(options: QueueOptions, role: 'sender' | 'receiver'): Backend {
  const { redis, postgres, name = 'stategate', timeoutMs = 15_000 } = options;
  if (redis != null) {
    const given = typeof redis === 'string' ? { url: redis } : redis;
    const socketTimeout = role === 'sender' ? timeoutMs : Math.max(timeoutMs, LONGEST_BLOCK_MS);
    const isClient = 'connect' in given;
    const connection = isClient ? given : { socketTimeout, ...given };
    return { name, connection, factory: createRedisBackend, timeoutMs, abandonSockets: () => undefined };
  }
  const given = typeof postgres === 'string' ? { connectionString: postgres } : postgres!;
  const sockets = new Set<Socket>();
  const defaults = {
    stream(): Socket {
      const socket: Socket = new Socket().on('close', () => sockets.delete(socket));
      sockets.add(socket);
      return socket;
    },
    connectionTimeoutMillis: timeoutMs,
    query_timeout: timeoutMs,
    // BullMQ refuses `migrate` beside `skipMigrations`.
    ...('skipMigrations' in given ? {} : { migrate: true }),
  };
  const settings: { connectionTimeoutMillis: number; options?: string } = {
    ...defaults,
    ...given,
    ...optionsOutOfUrl(given),
  };
  const connection = { ...settings, options: `${settings.options ?? ''} ${READ_COMMITTED}`.trim() };
  return {
    name,
    connection,
    factory: createPostgresBackend as Backend['factory'],
    timeoutMs,
    abandonSockets: () => sockets.forEach((socket) => socket.unref()),
  };
}

/** BullMQ adds its `search_path` to the setting `options`, and `pg` lets a URL's `?options=` override that setting. */
function optionsOutOfUrl({ connectionString }: { connectionString?: unknown }): object {
  const [, base, query] =
    /^([^?]*)\?([^#]*)/.exec(typeof connectionString === 'string' ? connectionString : '') ?? [];
  const options = new URLSearchParams(query).getAll('options').at(-1);
  if (options === undefined) return {};
  const others = query!.split('&').filter((pair) => !new URLSearchParams(pair).has('options'));
  return { connectionString: others.length === 0 ? base : `${base}?${others.join('&')}`, options };
}
