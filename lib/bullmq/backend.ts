import { type BackendFactory, createPostgresBackend, createRedisBackend, type IQueueBackend } from 'bullmq';
import type { QueueOptions } from './queue-options';

/** What BullMQ's classes are constructed from. */
export interface Backend {
  readonly name: string;
  readonly connection: object;
  readonly factory: BackendFactory<IQueueBackend, object>;
}

/** Translates checked options for BullMQ. */
export function backendOf({ redis, postgres, name = 'stategate' }: QueueOptions): Backend {
  if (redis != null) {
    const connection = typeof redis === 'string' ? { url: redis } : redis;
    return { name, connection, factory: createRedisBackend };
  }
  const given = typeof postgres === 'string' ? { connectionString: postgres } : postgres!;
  // BullMQ refuses `migrate` beside `skipMigrations`, and pg would wait for a silent host for ever.
  const defaults = {
    connectionTimeoutMillis: 10_000,
    ...('skipMigrations' in given ? {} : { migrate: true }),
  };
  return {
    name,
    connection: { ...defaults, ...given },
    factory: createPostgresBackend as Backend['factory'],
  };
}
