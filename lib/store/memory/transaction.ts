import { asFault, messageOf, StategateError } from '../../errors';
import type { MaybePromise } from '../../support/task';
import { NotAttemptedError } from '../not-attempted';
import { endedEarly, openTransactions } from '../open-transactions';
import type { StoreTransaction, TransactionOptions } from '../transaction';

const NO_TRANSACTION: StoreTransaction = {
  handle: undefined,
  isSnapshot: false,
  enter: (work) => work,
  commit: () => undefined,
  rollBack: (cause) => cause,
};

/** Only calls `transactions`, if there is one. The journal cannot join it, so an entry is stored after it has committed. */
export function beginApart({ transactions, culprit }: TransactionOptions): MaybePromise<StoreTransaction> {
  if (transactions === undefined) return NO_TRANSACTION;
  return openTransactions(transactions).then(
    (bracket) => ({
      handle: bracket.args[0],
      isSnapshot: false,
      enter: (work) => bracket.enter(work),
      commit: async () => {
        if (bracket.hasEnded) throw endedEarly();
        await bracket.close().catch((error: unknown) => {
          throw asFault(`${culprit}, committing,`, error);
        });
      },
      rollBack: (cause) => bracket.fail(cause).then(() => cause),
    }),
    (cause: unknown) => {
      if (cause instanceof StategateError) throw cause;
      throw new NotAttemptedError(`A transaction could not be opened: ${messageOf(cause)}`, { cause });
    },
  );
}
