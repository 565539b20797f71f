// Running a transactional action: each try in a transaction of its own, which stays open for the step's commit.
import { setTimeout as sleep } from 'node:timers/promises';
import type { ActionPlan } from '../action/action-plan';
import type { Attempt } from '../action/attempt';
import { JoinedCalls } from '../action/joined-calls';
import { asFault, SetupError, StoreError, UsageError } from '../errors';
import { PrivateStore } from '../store/memory/private-store';
import { lacksTransactions } from '../store/optional-methods';
import type { StateStore } from '../store/state-store';
import { ContentionError, type StoreTransaction } from '../store/transaction';
import { Bracket } from '../support/bracket';
import {
  abandon,
  drive,
  driveSync,
  isAsyncFunction,
  isThenable,
  notSynchronous,
  type Task,
  wait,
} from '../support/task';
import type { Call } from './call';
import { StepTransaction } from './step-transaction';

/** How often a step is run again because the database chose another transaction over its own. */
const MOST_RERUNS = 50;
const LONGEST_PAUSE_MS = 250;

/** What {@link afterFailure} gives if the step is to run again. */
export const RERUN: unique symbol = Symbol('rerun');

/**
 * Runs `work` in a new transaction. If it throws, that is rolled back, and otherwise it stays open in the call's journal.
 * `forEntry` says that the journal's next entry is to commit it.
 */
export function* inTransaction<T>(
  call: Call,
  attempt: Attempt,
  plan: ActionPlan,
  forEntry: boolean,
  work: Task<T>,
): Task<T> {
  const { journal, runtime } = call;
  const store = yield* storeOf(call);
  if (store.beginStep === undefined) throw lacksTransactions(`${plan.culprit} is transactional, and so it`);
  const isSync = store.refuseOutsideTransactions !== undefined;
  if (isSync) yield* prepareToBeSync(attempt, plan);
  else if (call.sync && runtime.transactions !== undefined) throw notSynchronous('`transactions`');
  const lease = forEntry && store === journal.store ? journal.lease.current : undefined;
  // Waiting for a connection is not the action's time.
  const resume = attempt.pauseTimeout?.();
  const { transactions } = runtime;
  const onLost = (error: Error): void => attempt.abort(error);
  const beginning = store.beginStep({ transactions, lease, culprit: plan.culprit, onLost });
  const inner = isThenable(beginning) ? yield* whenBegun(beginning, attempt) : beginning;
  resume?.();
  const isLocked = lease !== undefined && inner.join !== undefined;
  const joined = new JoinedCalls(attempt, plan.culprit);
  const transaction = new StepTransaction(journal, inner, attempt, joined, isLocked, runtime.logger);
  attempt.transaction = inner.handle;
  try {
    const value = isSync ? withoutWaiting(attempt, work) : yield* inner.enter(work);
    joined.finish();
    return value;
  } catch (error) {
    throw yield* transaction.rollBack(error);
  }
}

/** Runs checks in a transaction that is then rolled back. */
export function checkInTransaction<T>(
  call: Call,
  attempt: Attempt,
  plan: ActionPlan,
  check: () => Task<T>,
): Task<T> {
  return rerunning(call, function* () {
    const outcome = yield* inTransaction(call, attempt, plan, false, check());
    yield* rollBack(call, new Error('Only the checks of an action were run.'));
    return outcome;
  });
}

/** Runs a try that ends with its transaction open, inside the `aroundStep` hooks. */
export function* insideHooks(
  call: Call,
  around: (work: () => Task<void>) => Task<void>,
  work: Task<void>,
): Task<void> {
  if (call.sync || (yield* storeOf(call)).refuseOutsideTransactions === undefined)
    return yield* around(() => work);
  // On SQLite nothing may wait between the try and its commit, so the hooks get their answer only after both.
  const hooks = (yield* wait(Bracket.open<[]>((next) => drive(around(() => wait(next()))))))!;
  try {
    yield* hooks.enter(work);
  } catch (error) {
    yield hooks.fail(error);
    throw error;
  }
  StepTransaction.of(call.journal)!.hooks = hooks;
}

/** Commits the call's transaction, if it has one, without an entry. */
export function* commitAlone(call: Call): Task<void> {
  const transaction = StepTransaction.of(call.journal);
  if (transaction !== undefined) yield* transaction.end(() => transaction.commit());
}

/** Rolls back the call's transaction, if it has one, and gives the error to go on with. */
export function* rollBack(call: Call, cause: unknown): Task<unknown> {
  const transaction = StepTransaction.of(call.journal);
  return transaction === undefined ? cause : yield* transaction.rollBack(cause);
}

/** Follows a failure between the start of a step and its commit, after `reruns` others. Gives the error, or {@link RERUN}. */
export function* afterFailure(call: Call, cause: unknown, reruns: number): Task<unknown> {
  const error = yield* rollBack(call, cause);
  if (call.hooks !== undefined) yield* call.hooks.closeSteps({ error });
  if (!(error instanceof ContentionError)) return error;
  if (reruns >= MOST_RERUNS)
    return new StoreError(
      `${error.message} That has happened ${reruns + 1} times in a row. Try again later.`,
      { cause: error.cause },
    );
  yield sleep(Math.random() * Math.min(2 ** (reruns + 1), LONGEST_PAUSE_MS));
  return RERUN;
}

/** Does `work`, which runs a step and commits it, and again whenever the database asks for that. */
export function* rerunning<T>(call: Call, work: () => Task<T>): Task<T> {
  for (let reruns = 0; ; reruns++) {
    try {
      return yield* work();
    } catch (cause) {
      const error = yield* afterFailure(call, cause, reruns);
      if (error !== RERUN) throw error;
    }
  }
}

/** What is only in memory has its transactions in the gate's store. */
function* storeOf({ journal: { store }, runtime: { gateStore } }: Call): Task<StateStore> {
  if (!(store instanceof PrivateStore) || gateStore === undefined) return store;
  const shared = yield* wait(gateStore.get());
  return shared.beginStep === undefined ? store : shared;
}

function* whenBegun(beginning: PromiseLike<StoreTransaction>, attempt: Attempt): Task<StoreTransaction> {
  try {
    return yield* attempt.settle(beginning, 'A transaction');
  } catch (error) {
    abandon(beginning.then((late) => late.rollBack(error)));
    throw error;
  }
}

/** Refuses what is declared async, and makes the instances, which a container may be slow to give. */
function* prepareToBeSync(attempt: Attempt, plan: ActionPlan): Task<void> {
  const { options, body, instance, culprit } = plan;
  const owner = body.form === 'class' ? (instance ?? (body.owner.prototype as object)) : undefined;
  const isLate = [options, owner].some(
    (holder) => holder && isAsyncFunction(Reflect.get(holder, 'compensate')),
  );
  const part = plan.asyncCode ?? (isLate ? `${culprit}, compensating,` : undefined);
  if (part !== undefined) throw new SetupError(mustBeSync(`${part} is asynchronous.`));
  try {
    yield* attempt.makeAhead(plan.classes, culprit);
  } catch (error) {
    throw asFault(culprit, error);
  }
}

function withoutWaiting<T>(attempt: Attempt, work: Task<T>): T {
  attempt.isSync = true;
  try {
    return driveSync(work);
  } catch (error) {
    if (!(error instanceof UsageError) || error.code !== 'async_in_sync_call') throw error;
    // Not an interruption, or a scheduler would start it again and again, and each time leave it running.
    throw new UsageError('invalid_return', mustBeSync(`${error.message.split(', so ')[0]}.`));
  } finally {
    attempt.isSync = attempt.call.sync;
  }
}

function mustBeSync(problem: string): string {
  return `${problem} On SQLite, a transactional action and its filters must be synchronous, because the connection is shared.`;
}
