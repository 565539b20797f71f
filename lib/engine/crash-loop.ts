// A step that kills its process would kill every scheduler in turn. After `limits.takeovers`, it is not tried again.
import { FaultError } from '../errors';
import { listChildren } from '../journal/read';
import { activeVisit } from '../records/position';
import { recordError } from '../records/stored-error';
import { type Task, wait } from '../support/task';
import type { Call } from './call';
import { MESSAGE } from './call-options';
import { commit, isListedOtherwise } from './commit';
import { hasWork } from './instance';

/** Begins a scheduler's or worker's call on an application that it has taken over: watches its step, or fails it. */
export function* takeOver(call: Call): Task<void> {
  const { journal, runtime } = call;
  if (journal.store.setTakeovers === undefined || !isAboutToRun(call)) return;
  const [count, limit] = [journal.lease.takeovers, runtime.limits.takeovers];
  if (count < limit || (count === limit && (yield* hasChildToBlame(call)))) yield* call.suspect();
  // It is the message that is given up on, and its application waits as before.
  else if (call.method === MESSAGE) throw keptDying('A message', count);
  else yield* giveUp(call);
}

function keptDying(culprit: string, takeovers: number): FaultError {
  return new FaultError(
    culprit,
    new Error(
      `Its runner died or lost the lease ${takeovers} times in a row. It may end its process, or block the event loop for longer than leaseMs.`,
    ),
  );
}

function isAboutToRun({ instance, journal, parent, method }: Call): boolean {
  const { rollback } = journal.bookkeeping;
  if (rollback !== undefined) return rollback.stalled !== true;
  // What a new version makes of it is about to be stored, and so that version gets tries of its own.
  if (journal.unmigrated !== undefined || isListedOtherwise(instance)) return false;
  if (instance.inbox?.cancel !== undefined) return false;
  if (method === MESSAGE) return true;
  const moves = instance.movesAt(journal.state, journal.position!);
  // A message goes first, in a call of its own.
  const yields = parent === undefined && (moves.position.driven === true || instance.hasMessageToTake(moves));
  return !yields && hasWork(moves);
}

/** A parent dies with its child. It gets one more try, in which the child reaches the limit and fails first. */
function* hasChildToBlame({ journal, method }: Call): Task<boolean> {
  // A child does not count what a message of its parent's does to it.
  if (method === MESSAGE || activeVisit(journal.position!) === undefined) return false;
  return (yield* wait(listChildren(journal.store, journal.key, { status: 'ready', limit: 1 }))).length > 0;
}

function* giveUp(call: Call): Task<void> {
  const { journal, instance } = call;
  const { state, bookkeeping, lease, unmigrated } = journal;
  const { rollback } = bookkeeping;
  const position = journal.position!;
  const moves = instance.movesAt(state, position);
  const action = rollback === undefined ? moves.nextName : rollback.moves[0]?.action;
  const culprit = action === undefined ? 'A cancellation' : `Action ${JSON.stringify(action)}`;
  const error = keptDying(rollback === undefined ? culprit : 'A compensation', lease.takeovers);
  const visit = activeVisit(position);
  const entry = call.entry('failure', {
    action,
    error: recordError(error),
    // It stays recorded, for the next call to finish. Its changes fit only the version that recorded it.
    rollback: rollback && { ...rollback, stalled: true },
    version: unmigrated?.version ?? journal.model.version,
    position: {
      // A timer that has killed its runners must not fire again by itself.
      ...(rollback === undefined ? (moves.afterFailure?.() ?? position) : position),
      inside: visit === undefined ? position.inside : { ...visit, phase: 'running', failing: undefined },
      pause: 'failed',
      failure: journal.parent === null ? undefined : recordError(error),
    },
  });
  // Its parent is here, and sees the failure without a report.
  if (position.driven === true && call.parent !== undefined) call.supervision = 'driven';
  yield* wait(commit(call, entry, state, false));
  call.logFailure('Gave up on', error, ' It stays failed until a call retries it.');
}
