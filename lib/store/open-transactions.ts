import { SetupError } from '../errors';
import { Bracket } from '../support/bracket';
import type { Sql, Transactions } from './transaction';

/** The user's `transactions`, held open inside `work`. */
export type OpenTransactions = Bracket<[handle: unknown, sql: Sql]>;

/** Calls `transactions`, and resolves once it has called `work`. */
export async function openTransactions(transactions: Transactions): Promise<OpenTransactions> {
  const bracket = await Bracket.open(transactions);
  if (bracket === undefined) throw endedEarly();
  return bracket;
}

/** The error for a `transactions` that does not wait for its work. */
export function endedEarly(): SetupError {
  return new SetupError(
    '`transactions` ended before its work had. It must call `work`, wait for it, and return the promise of the whole transaction.',
  );
}
