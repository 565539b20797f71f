import { ConflictError, messageOf, StategateError, StoreError } from '../errors';
import type { Append, Lease, StateStore } from '../store/state-store';
import { drive, isThenable, type MaybePromise, type Task, wait } from '../support/task';

/** `recovered` means that the entry is stored although the append failed, and that the lease is gone. */
export type Appended = 'recovered' | void;

/** Appends, and after an error finds out whether the entry was stored all the same, as when only the reply was lost. */
export function safeAppend(store: StateStore, lease: Lease, append: Append): MaybePromise<Appended> {
  try {
    const pending = store.append(lease, append);
    return isThenable(pending) ? recoverLater(pending, store, lease, append) : undefined;
  } catch (error) {
    return drive(recover(store, lease, append, error));
  }
}

function recoverLater(
  pending: PromiseLike<void>,
  store: StateStore,
  lease: Lease,
  append: Append,
): PromiseLike<Appended> {
  return pending.then(undefined, (error) => drive(recover(store, lease, append, error)));
}

function* recover(store: StateStore, lease: Lease, { entry }: Append, error: unknown): Task<Appended> {
  if (error instanceof ConflictError) throw error;
  const failure =
    error instanceof StategateError
      ? error
      : new StoreError(`The step could not be stored: ${messageOf(error)}`, { cause: error });
  // An embedded store has no reply to lose, and asking a locked file again would only wait as long again.
  if (store.synchronous && error instanceof StoreError) throw failure;
  try {
    // Ending the lease first shuts out an append that is still on its way.
    yield* wait(store.release(lease));
    const [stored] = yield* wait(store.readEntries(lease, entry.sequence - 1, 1));
    if (stored?.body === entry.body) return 'recovered';
  } catch {
    if (store.synchronous) throw failure;
    const advice =
      'It is not known whether the step was stored. Repeat the call with the same idempotency key, or read the application.';
    throw new StoreError(`${failure.message} ${advice}`, { cause: failure.cause, mayBeStored: true });
  }
  try {
    // The call may still have effects to take back, and that to record.
    yield* wait(store.acquire(lease));
  } catch {
    // Its next append will say so.
  }
  throw failure;
}
