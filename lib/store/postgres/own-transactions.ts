import { UsageError } from '../../errors';
import type { Transactions } from '../transaction';
import { send } from './client';
import type { Database } from './database';
import type { PooledClient } from './pool';

/** What stands in for the gate's `transactions`: a client of the store's pool, at the database's default isolation level. */
export function ownTransactions(db: Database): Transactions {
  return async (work) => {
    const failure = await db.lend(undefined, async (run, client) => {
      await run('BEGIN');
      const [handle, revoke] = lent(client);
      try {
        await work(handle, async (text, values) => (await send(client, text, values)).rows).finally(revoke);
      } catch (error) {
        await run('ROLLBACK');
        // Not thrown yet, since the connection is sound.
        return { error };
      }
      await run('COMMIT');
      return undefined;
    });
    if (failure !== undefined) throw failure.error;
  };
}

/** A client that stops working with its step. A statement that came later would land outside the transaction, or in another's. */
function lent(client: PooledClient): [handle: PooledClient, revoke: () => void] {
  let isRevoked = false;
  const query = (...args: Parameters<PooledClient['query']>): unknown =>
    isRevoked
      ? Promise.reject(new UsageError('invalid_argument', 'The transaction of this step is over.'))
      : client.query(...args);
  const release = (): never => {
    throw new UsageError('invalid_argument', 'An action must not release the client of its transaction.');
  };
  const handle = new Proxy(client, {
    get: (target, name): unknown =>
      name === 'query' ? query : name === 'release' ? release : Reflect.get(target, name),
  });
  return [handle, () => (isRevoked = true)];
}
