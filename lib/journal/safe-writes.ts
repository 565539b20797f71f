// A write that throws may have been stored all the same, or may yet arrive. These find out, or say that they cannot.
import {
  AbortedError,
  ApplicationExistsError,
  ConflictError,
  messageOf,
  StategateError,
  StoreError,
} from '../errors';
import { NotAttemptedError } from '../store/not-attempted';
import { supersedes } from '../store/optional-methods';
import type { Append, Origin, StateStore } from '../store/state-store';
import { UnconfirmedWriteError } from '../store/unconfirmed-write';
import { drive, isThenable, type MaybePromise, type Task, then, wait } from '../support/task';
import type { LeaseHolder } from './lease';

/** Appends, and succeeds if only the reply was lost. The lease may be gone afterwards, which `lease` then shows. */
export function safeAppend(
  store: StateStore,
  lease: LeaseHolder,
  nonce: string,
  append: Append,
): MaybePromise<void> {
  try {
    const pending = store.append(lease.current, append);
    return isThenable(pending) ? recoverLater(pending, store, lease, nonce, append) : undefined;
  } catch (error) {
    return drive(recover(store, lease, nonce, append, error));
  }
}

/** Creates an application. One that is to be `held` gets its lease in the same write, if the store can do that. */
export function createWithLease(
  lease: LeaseHolder,
  held: boolean,
  ...args: Parameters<StateStore['create']>
): Task<void> {
  const { store } = lease;
  const [application] = args;
  if (!held || !supersedes(store, 'createHeld', 'create'))
    return safeCreate(store, application, () => store.create(...args));
  lease.mayBeLive = true;
  return safeCreate(store, application, () =>
    then(
      store.createHeld!(...args, lease.newOwner()),
      (leaseMs) => void lease.granted({ sequence: 0, nonce: application.nonce, leaseMs }),
    ),
  );
}

/** Succeeds if only the reply was lost. */
function* safeCreate(
  store: StateStore,
  { tenant, id, nonce }: Origin,
  create: () => MaybePromise<void>,
): Task<void> {
  try {
    yield* wait(create());
  } catch (error) {
    if (!isInDoubt(store, error)) throw error;
    const advice =
      'It is not known whether the application was stored. Look for its id before you use another.';
    let found: string | undefined;
    try {
      found = (yield* wait(store.find({ tenant, id })))?.nonce;
    } catch {
      // As doubtful as finding nothing, since no lease shuts out a write that is still on its way.
    }
    if (found === undefined) throw doubt(store, error, advice);
    if (found !== nonce) throw new ApplicationExistsError(id);
  }
}

/** Makes a write that can simply be repeated, such as a `prune`. */
export async function safeUpkeep<T>(store: StateStore, write: () => MaybePromise<T>): Promise<T> {
  try {
    return await write();
  } catch (error) {
    if (!isInDoubt(store, error)) throw error;
    throw doubt(store, error, 'It is not known whether the change was stored. Repeat the call.');
  }
}

// Apart from `safeAppend`, so that a store that answers at once pays for no closure.
function recoverLater(
  pending: PromiseLike<void>,
  ...args: [store: StateStore, lease: LeaseHolder, nonce: string, append: Append]
): PromiseLike<void> {
  return pending.then(undefined, (error) => drive(recover(...args, error)));
}

function* recover(
  store: StateStore,
  lease: LeaseHolder,
  nonce: string,
  { entry, release }: Append,
  error: unknown,
): Task<void> {
  if (!isInDoubt(store, error)) throw error;
  let isStored: boolean | undefined;
  try {
    // Ending the lease first shuts out an append that is still on its way.
    yield* lease.release();
    const record = yield* wait(store.find(lease.current));
    if (record?.nonce === nonce && record.sequence < entry.sequence) isStored = false;
    else if (record?.nonce === nonce) {
      const [stored] = yield* wait(store.readEntries(lease.current, entry.sequence - 1, 1));
      if (stored?.sequence === entry.sequence) isStored = stored.body === entry.body;
    }
  } catch {
    // The outcome stays unknown.
  }
  if (isStored === undefined) {
    const advice =
      'It is not known whether the step was stored. Repeat the call with the same idempotency key, or read the application.';
    throw doubt(store, error, advice);
  }
  if (!isStored) throw error instanceof AbortedError ? error : asStoreError(error);
  if (!release) yield* lease.regain(nonce, entry.sequence);
}

function isInDoubt(store: StateStore, error: unknown): boolean {
  if (error instanceof ConflictError || error instanceof NotAttemptedError) return false;
  // It says so itself.
  if (error instanceof UnconfirmedWriteError) return false;
  if (error instanceof AbortedError) return true;
  // An embedded store has no reply to lose, and asking a locked file again would only wait as long again.
  return error instanceof StoreError ? !store.synchronous : !(error instanceof StategateError);
}

function asStoreError(error: unknown): StoreError {
  if (error instanceof StoreError) return error;
  if (error instanceof AbortedError)
    return new StoreError('The call was aborted before the store had answered.', { cause: error.cause });
  return new StoreError(`The store failed: ${messageOf(error)}`, { cause: error });
}

function doubt(store: StateStore, error: unknown, advice: string): StoreError {
  const failure = asStoreError(error);
  if (store.synchronous) return failure;
  return new StoreError(`${failure.message} ${advice}`, { cause: failure.cause, mayBeStored: true });
}
