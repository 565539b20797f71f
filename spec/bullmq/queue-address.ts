import { randomUUID } from 'node:crypto';
import { createPostgresBackend, Queue } from 'bullmq';
import type { QueueOptions } from 'stategate/bullmq';
import { runSql } from '../services/store-address';

export const BACKENDS = ['redis', 'postgres'] as const;
export type BackendKind = (typeof BACKENDS)[number];

/** The variable that holds a backend's URL. */
export const urlVariableOf = (kind: BackendKind) => `STATEGATE_${kind.toUpperCase()}_URL`;

/** A queue that nobody else uses, with the means to look into it, empty it and remove it. */
export function allocateQueue(kind: BackendKind) {
  const url = process.env[urlVariableOf(kind)];
  if (!url) throw new Error(`Set ${urlVariableOf(kind)}, or use \`npm run with-services\`.`);
  const name = `queue_${randomUUID().replaceAll('-', '')}`;
  const postgres = { connectionString: url, schema: name, max: 4 };
  const options: QueueOptions = kind === 'redis' ? { redis: url, name } : { postgres, name };
  const queue =
    kind === 'redis'
      ? new Queue(name, { connection: { url } })
      : new Queue(name, { connection: { ...postgres, migrate: true } }, createPostgresBackend);
  return {
    options,
    /** How many jobs there are, in the given states or in any. */
    size: (...states: any[]) => queue.getJobCountByTypes(...states),
    /** Deletes every job, the active ones too. */
    async empty() {
      await queue.obliterate({ force: true, count: 100_000 });
      // Obliterating pauses the queue first.
      await queue.resume();
    },
    async remove() {
      await queue.obliterate({ force: true });
      await queue.close();
      if (kind === 'postgres') await runSql({ kind, url, schema: name }, `DROP SCHEMA ${name} CASCADE`);
    },
  };
}
