// The one way into the store. Every entry goes through `commit`, and every status and `wakeAt` comes from `progressOf`.
import type { Draft, Rollback } from '../records/entry';
import type { Marks } from '../records/position';
import type { Progress } from '../records/progress';
import { difference } from '../state/operations';
import { State } from '../state/state';
import type { Values } from '../state/values';
import type { Origin } from '../store/state-store';
import { drive, type MaybePromise, type Task, wait } from '../support/task';
import { quote } from '../support/text';
import type { Call } from './call';
import type { Instance, Moves } from './instance';

const TIMELINE_PROGRESS: Progress = { status: 'waiting', action: null, wakeAt: null };

/**
 * Stores the next entry, which leaves the application at `state`, and only then moves memory. If it is the call's
 * `last`, the same write ends the lease. If this throws, the entry is not stored, or the error says `mayBeStored`.
 */
export function commit(call: Call, entry: Draft, state: State, last: boolean): MaybePromise<void> {
  const { journal, hooks } = call;
  const progress = entry.position === undefined ? TIMELINE_PROGRESS : settle(call, entry, state);
  // A `wait` is written in the middle of a step, which goes on.
  const endsStep = entry.kind !== 'wait';
  if (endsStep) call.endAttempt();
  const saving =
    hooks !== undefined && endsStep
      ? drive(hooks.aroundCommit(journal.append.bind(journal, entry, state, progress, last)))
      : journal.append(entry, state, progress, last);
  return saving === undefined ? call.committed(progress, last) : onceSaved(saving, call, progress, last);
}

/** Stores an application that its journal has prepared. */
export function* create(instance: Instance, forkedFrom: Origin['forkedFrom'] = null): Task<void> {
  const { journal } = instance;
  if (journal.position !== undefined) {
    const moves = instance.movesAt(journal.state, journal.position);
    if (moves.status === 'done') moves.mark({ done: true });
    journal.position = moves.position;
  }
  const progress = currentProgress(instance);
  yield* journal.create(progress, forkedFrom);
  instance.unannounced = progress;
  instance.announce();
}

/** How things stand now, by the graph that this process has. */
export function currentProgress(instance: Instance): Progress {
  const { state, position, bookkeeping } = instance.journal;
  if (position === undefined) return TIMELINE_PROGRESS;
  return progressOf(instance.movesAt(state, position), isUnderWay(bookkeeping.rollback));
}

/** Whether the store lists another status or `wakeAt` than this process derives, as after a change to the graph. */
export function isListedOtherwise(instance: Instance): boolean {
  const { listed, state, position } = instance.journal;
  if (listed === undefined || position === undefined) return false;
  // A timer that falls due changes the status, but needs no write.
  const isDue = listed.wakeAt !== null && listed.wakeAt <= instance.runtime.clock.now();
  if (isDue && instance.movesAt(state, position).isOverdue) return false;
  const { status, wakeAt } = currentProgress(instance);
  return status !== listed.status || wakeAt !== listed.wakeAt;
}

/** Brings the store up to this process's graph: stores the migration that loading did, or else the new status. */
export function* reconcile(call: Call): Task<void> {
  const { unmigrated, state, position } = call.journal;
  if (unmigrated === undefined && !isListedOtherwise(call.instance)) return;
  // A copy counts as a move, which the parent of a child hears of. One that drives the child looks anyway.
  const restated = position?.driven === true ? position : position && { ...position };
  const entry = unmigrated === undefined ? call.entry('wait', {}) : migrationEntry(call, unmigrated.values);
  entry.position = restated;
  const before = call.journal.listed?.status;
  yield* wait(commit(call, entry, state, false));
  const { status } = currentProgress(call.instance);
  if (status !== before && (status === 'stuck' || status === 'failed'))
    call.runtime.logger.warn(
      `Application ${quote(call.journal.id)} is ${status} under this version of its graph.`,
    );
}

/** Ends a call with an entry about its failure. The caller must still see that error, so one in saving is only logged. */
export function* commitFailure(call: Call, entry: Draft, isAnswer = true): Task<void> {
  // A rejection is an answer. A fault is not: repeating the call tries again.
  if (entry.rejection !== undefined && isAnswer) call.idempotent?.mark(entry, 0);
  try {
    yield* wait(commit(call, entry, call.journal.state, true));
  } catch (error) {
    call.logFailure('Could not record a failure of', error);
  }
}

function migrationEntry(call: Call, stored: Values): Draft {
  const changes = difference(stored, stored.keys(), State.valuesOf(call.journal.state).entries());
  return call.entry('migration', { changes, history: 'clear', caller: undefined });
}

/** Adds to an entry's position what follows from it, and gives how things will stand. */
function settle(call: Call, entry: Draft, state: State): Progress {
  const { instance, journal } = call;
  const moves = instance.movesAt(state, entry.position!);
  if (journal.parent !== null || moves.status === 'done') addMarks(call, entry, moves);
  return progressOf(moves, isUnderWay(entry.rollback), instance.unannounced);
}

function addMarks(call: Call, entry: Draft, moves: Moves): void {
  const { parent, position } = call.journal;
  if (parent !== null && entry.position !== position) moves.mark(marksOfChild(call, moves));
  if (moves.status === 'done') {
    if (moves.position.done !== true) moves.mark({ done: true });
    if (parent !== null && (entry.kind === 'step' || entry.kind === 'redo')) entry.outcome = true;
  }
  entry.position = moves.position;
}

function isUnderWay(rollback: Rollback | undefined): boolean {
  return rollback !== undefined && rollback.stalled !== true;
}

/** Gives `before` if nothing differs, which spares a loop an object for each step. */
function progressOf(moves: Moves, isRollingBack: boolean, before?: Progress): Progress {
  const { position, status } = moves;
  let wakeAt: number | null = null;
  if (isRollingBack || position.unreported === true) wakeAt = 0;
  else if (position.driven === true) wakeAt = null;
  else if (status === 'ready') wakeAt = moves.isPaused ? null : 0;
  else if (status === 'waiting') wakeAt = position.inside?.phase === 'stale' ? 0 : (moves.dueAt ?? null);
  const action = position.last;
  return before?.status === status && before.action === action && before.wakeAt === wakeAt
    ? before
    : { status, action, wakeAt };
}

/** The same write that stops a child records that its parent must hear of it, so no crash can lose the news. */
function marksOfChild({ supervision }: Call, { status, isPaused }: Moves): Marks {
  const movesOn = status === 'ready' && !isPaused;
  return {
    driven: supervision === 'parked' || (supervision === 'driven' && movesOn) || undefined,
    unreported: (supervision === undefined && !movesOn) || undefined,
  };
}

// Apart from `commit`, so that a store that answers at once pays for no closure.
function onceSaved(
  saving: PromiseLike<void>,
  call: Call,
  progress: Progress,
  last: boolean,
): PromiseLike<void> {
  return saving.then(() => call.committed(progress, last));
}
