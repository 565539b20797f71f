// Taking effects back: record what is to be compensated, compensate it, and record how that went. A rollback that is
// cut off in between stays recorded, and the next call that writes finishes it.
import type { ActionPlan } from '../action/action-plan';
import { compensate } from '../action/compensate';
import { NO_INTENT } from '../action/attempt';
import type { Call } from '../engine/call';
import { commit, commitFailure } from '../engine/commit';
import { failureEntry } from '../engine/step';
import { commitAlone, inTransaction, rerunning } from '../engine/transactional';
import {
  CompensationError,
  FaultError,
  isInterruption,
  messageOf,
  type Uncompensated,
  UsageError,
} from '../errors';
import { applyStored } from '../journal/replay';
import { changesOf, type Draft, type Entry, type Rollback } from '../records/entry';
import { type Position, revisit } from '../records/position';
import { restoreError } from '../records/stored-error';
import { invert } from '../state/change';
import { expose } from '../state/expose';
import { State } from '../state/state';
import type { Values } from '../state/values';
import { type Task, wait } from '../support/task';

/** How a pass over a rollback's effects went. */
export interface Compensation {
  /** The indexes of the moves that were compensated. */
  readonly done: number[];
  readonly failed: Uncompensated[];
}

/** Stores a rollback before any of its compensations starts. */
export function recordRollback(call: Call, entry: Draft, rollback: Rollback): Task<void> {
  const { position, state } = call.journal;
  entry.rollback = rollback;
  // A copy counts as a move, so a child is no longer left to its parent, and a scheduler can finish this.
  entry.position = position && { ...position };
  return wait(commit(call, entry, state, false));
}

/**
 * Compensates the effects of the recorded rollback, the last first, each under a live lease. An undo stops at the first
 * that fails, and a chain goes on. If this throws, it was cut off, and the rollback is still pending.
 */
export function* compensateAll(call: Call, report: Compensation, isResumed: boolean): Task<void> {
  const { journal, instance } = call;
  const { moves, keys, caller, chain } = journal.bookkeeping.rollback!;
  let values = storedValues(call);
  if (chain !== undefined) values = applyStored(journal.id, journal.sequence, values, changesOf(moves));
  for (const [index, move] of [...moves.entries()].reverse()) {
    if (move.compensable === true) {
      yield* journal.lease.confirm();
      const intent = { ...NO_INTENT, action: move.action, key: keys[index]! };
      // An aborted chain must still take back its effects.
      const outlivesCaller = chain !== undefined && !isResumed;
      const attempt = call.beginCompensation(
        intent,
        isResumed ? expose(caller) : call.caller,
        outlivesCaller,
      );
      let plan: ActionPlan | undefined;
      try {
        const seen = State.valuesOf(stateOf(call, values));
        plan = instance.planFor(move);
        const work = compensate(plan, expose(move.result), seen, attempt);
        // Only an action that has become transactional since can be part of a chain.
        const isAlone = chain === undefined && moves.length === 1;
        yield* plan.isTransactional ? inTransaction(call, attempt, plan, isAlone, work) : work;
        if (!isAlone) yield* commitAlone(call);
        report.done.push(index);
      } catch (error) {
        attempt.throwIfAborted();
        if (error instanceof UsageError && error.code === 'async_in_sync_call') throw error;
        if (plan?.isTransactional === true && isInterruption(error)) throw error;
        report.failed.push({ action: move.action, index, error });
        if (chain === undefined) return;
      }
    }
    values = applyStored(journal.id, journal.sequence, values, invert(move.changes));
  }
}

/** The entry that ends the rollback of a chain. What was compensated must happen anew, so its keys are spent. */
export function chainFailure(
  call: Call,
  error: unknown,
  { done }: Compensation,
  fields: Partial<Entry>,
): Draft {
  const { spentKeys, rollback } = call.journal.bookkeeping;
  const spent = done.flatMap((index) => [rollback!.chain!.keys[index]!, rollback!.keys[index]!]);
  return failureEntry(call, error, { ...fields, spentKeys: [...spentKeys, ...spent] });
}

/** The error of a chain that failed, with the effects that still stand. */
export function chainError(error: unknown, uncompensated: readonly Uncompensated[]): unknown {
  if (uncompensated.length === 0) return error;
  return new CompensationError(`The chain failed: ${messageOf(error)}`, uncompensated, error);
}

/** Where an undo leaves a graph. */
export function undonePosition(
  { journal, runtime }: Call,
  previous: Position | undefined,
): Position | undefined {
  // A graph refuses that as damage.
  if (previous === undefined) return journal.model.place(journal.id, undefined);
  // Children that failed here have done part of their work, which a retry must find again.
  const inside = previous.inside?.phase === 'suspended' ? previous.inside : undefined;
  return journal.model.place(journal.id, {
    ...revisit(previous, runtime.clock.now())!,
    inside,
    pause: 'undone',
  });
}

/**
 * Compensates and commits the undo that is recorded. Gives the error if a compensation failed, which leaves the step
 * in place. `mark` may tie the entry to this call, in place of the one that began the undo.
 */
export function* finishUndo(
  call: Call,
  isResumed: boolean,
  last: boolean,
  mark?: (entry: Draft) => void,
): Task<CompensationError | undefined> {
  const { journal } = call;
  const { keys, undo } = journal.bookkeeping.rollback!;
  const report = yield* rerunning(call, () => tryUndo(call, isResumed, last, mark));
  const [failed] = report.failed;
  if (failed === undefined) return undefined;
  const again = report.done.map(
    (index) => ` Its command ${index + 1} was compensated, and will be again on a retry, under the same key.`,
  );
  const situation = `The step was not undone, and stays in place.${again.join('')}`;
  const error = new CompensationError(situation, report.failed, failed.error);
  // A chain that is rolled back here could otherwise be given the very keys that these compensations had.
  const spentKeys = [...new Set([...journal.spentKeys, ...keys.filter((key) => key !== null)])];
  const entry = failureEntry(call, error, { of: undo!.of, action: failed.action, spentKeys });
  yield* isResumed ? conclude(call, entry, journal.state, false) : commitFailure(call, entry);
  return error;
}

/** Commits the undo unless a compensation fails. */
function* tryUndo(
  call: Call,
  isResumed: boolean,
  last: boolean,
  mark: ((entry: Draft) => void) | undefined,
): Task<Compensation> {
  const { journal } = call;
  const { moves, caller, undo } = journal.bookkeeping.rollback!;
  const { of, action, previous } = undo!;
  const report: Compensation = { done: [], failed: [] };
  yield* compensateAll(call, report, isResumed);
  if (report.failed.length > 0) return report;
  const changes = invert(changesOf(moves));
  const state = stateOf(call, applyStored(journal.id, of, storedValues(call), changes));
  const position = undonePosition(call, previous);
  const entry = call.entry('undo', { of, action, changes, position, caller, call: undo!.call });
  mark?.(entry);
  const isInTransaction = journal.transaction !== undefined;
  try {
    yield* conclude(call, entry, state, last);
    return report;
  } catch (error) {
    // The database may refuse what a compensation wrote only as it commits.
    if (!isInTransaction || !(error instanceof FaultError)) throw error;
    return { done: [], failed: [{ action: moves[0]!.action, index: 0, error }] };
  }
}

/** Finishes the rollback that an earlier call left pending. An `undo` does so itself, as its first step. */
export function* resumeRollback(call: Call): Task<void> {
  if (call.method !== 'undo' || call.journal.bookkeeping.rollback!.undo === undefined)
    yield* finishPending(call);
}

/** Finishes a rollback on behalf of a call that is over, so a compensation that fails can only be logged. */
export function* finishPending(call: Call): Task<void> {
  const { chain, caller } = call.journal.bookkeeping.rollback!;
  let failure: unknown;
  if (chain === undefined) failure = yield* finishUndo(call, true, false);
  else {
    const report: Compensation = { done: [], failed: [] };
    yield* compensateAll(call, report, true);
    const error = chainError(restoreError(chain.error), report.failed);
    if (report.failed.length > 0) failure = error;
    yield* conclude(call, chainFailure(call, error, report, { caller }), call.journal.state, false);
  }
  if (failure !== undefined) call.logFailure('Could not finish a rollback of', failure);
}

/** A rollback's changes fit only the version that recorded it, so it ends under that one, before any migration. */
function conclude(call: Call, entry: Draft, state: State, last: boolean): Task<void> {
  entry.version = call.journal.unmigrated?.version ?? entry.version;
  return wait(commit(call, entry, state, last));
}

function storedValues({ journal }: Call): Values {
  return journal.unmigrated?.values ?? State.valuesOf(journal.state);
}

/** Values of the stored version, as a state of this one. */
function stateOf({ journal }: Call, values: Values): State {
  const { unmigrated } = journal;
  return unmigrated === undefined ? State.wrap(values) : journal.migrate({ ...unmigrated, values });
}
