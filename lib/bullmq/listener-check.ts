import type { IQueueBackend } from 'bullmq';
import { waitAtMost } from './grace-period';

interface ListeningBackend {
  readonly connection?: {
    getListenClient?(): Promise<{
      query(sql: string): Promise<unknown>;
      readonly connection?: { readonly stream?: { destroy(error: Error): void } };
    }>;
  };
}

/**
 * A worker on PostgreSQL hears of jobs on a connection that it never writes to, so it cannot tell silence from peace.
 * This asks that connection something, and breaks it if there is no answer. BullMQ then reports it and makes another.
 */
export async function checkListener(backend: IQueueBackend, timeoutMs: number): Promise<void> {
  const client = await (backend as ListeningBackend).connection?.getListenClient?.();
  if (client === undefined) return;
  let hasAnswered = false;
  await waitAtMost(
    timeoutMs,
    client.query('SELECT 1').then(() => (hasAnswered = true)),
  );
  if (!hasAnswered)
    client.connection?.stream?.destroy(
      new Error(`The connection that listens for jobs was silent for ${timeoutMs} ms.`),
    );
}
