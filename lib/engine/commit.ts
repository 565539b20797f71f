// The one way into the store. Every entry goes through `commit`, and every status and `wakeAt` comes from `progressOf`.
import type { Draft, Rollback } from '../records/entry';
import { summarizeFailure } from '../records/failure-summary';
import { recordError } from '../records/stored-error';
import type { InboxWrite } from '../records/message';
import type { Marks } from '../records/position';
import type { Progress } from '../records/progress';
import { difference } from '../state/operations';
import { State } from '../state/state';
import type { Values } from '../state/values';
import { supersedes } from '../store/optional-methods';
import type { Origin } from '../store/state-store';
import { drive, type MaybePromise, promised, type Task, then, wait } from '../support/task';
import { quote } from '../support/text';
import type { Call } from './call';
import type { Instance, Moves } from './instance';
import { EXPECTS_EMPTY, findNews, mailFor } from './mail';
import { StepTransaction } from './step-transaction';

const HEAD_START_MS = 30_000;
const TIMELINE_PROGRESS: Progress = { status: 'waiting', action: null, wakeAt: null };

/**
 * Stores the next entry, which leaves the application at `state`, and only then moves memory. If it is the call's
 * `last`, the same write ends the lease. If this throws, the entry is not stored, or the error says `mayBeStored`.
 */
export function commit(call: Call, entry: Draft, state: State, last: boolean): MaybePromise<void> {
  // A `wait` is written in the middle of a step, which goes on.
  if (entry.kind === 'wait') return save(call, entry, state, last);
  call.endAttempt();
  const { hooks } = call;
  const saver = call.journal.transaction === undefined ? save : saveInTransaction;
  return hooks === undefined
    ? saver(call, entry, state, last)
    : drive(hooks.aroundCommit(saver.bind(undefined, call, entry, state, last)));
}

function saveInTransaction(...args: [Call, Draft, State, boolean]): MaybePromise<void> {
  const [{ journal, instance }] = args;
  return then(drive(StepTransaction.of(journal)!.end(() => wait(save(...args)))), (mayHaveMail) => {
    const { inbox } = instance;
    if (!mayHaveMail || inbox === undefined || !journal.lease.isHeld) return undefined;
    // No further step may begin after a cancel. The step stands even if this look fails.
    return promised(() => drive(inbox.refresh())).catch((error: Error) => args[0].abort(error));
  });
}

function save(call: Call, entry: Draft, state: State, last: boolean): MaybePromise<void> {
  const { inbox } = call.instance;
  if (inbox === undefined) return write(call, entry, state, last, undefined);
  if (!inbox.isEmpty || entry.post !== undefined)
    return drive(saveWithMail(call, entry, state, last, undefined));
  try {
    const saving = write(call, entry, state, last, entry.rollback === undefined ? EXPECTS_EMPTY : undefined);
    return saving && orWithMail(saving, call, entry, state, last);
  } catch (error) {
    return drive(saveWithMail(call, entry, state, last, { error }));
  }
}

// Apart from `save`, so that a store that answers at once pays for no closure.
function orWithMail(saving: PromiseLike<void>, ...args: [Call, Draft, State, boolean]): PromiseLike<void> {
  return saving.then(undefined, (error: unknown) => drive(saveWithMail(...args, { error })));
}

/** Writes an entry together with what it means for the inbox, and again whenever the store had more there than was known. */
function* saveWithMail(
  call: Call,
  entry: Draft,
  state: State,
  last: boolean,
  refusal: { error: unknown } | undefined,
): Task<void> {
  const inbox = call.instance.inbox!;
  // Noted before each write, since a watch may find the cancel while that is on its way.
  let known = new Set<number>();
  for (;;) {
    if (refusal !== undefined) yield* findNews(inbox, known, refusal.error);
    else if (inbox.mayBeOutdated) yield* inbox.refresh();
    known = new Set(inbox.serials);
    const mail = yield* mailFor(call.instance, entry, state);
    // Whoever has found a cancel goes on with it.
    const isLast = last && inbox.cancel === undefined;
    try {
      yield* wait(write(call, entry, state, isLast, mail));
      return inbox.apply(mail.updates);
    } catch (error) {
      refusal = { error };
    }
  }
}

function write(
  call: Call,
  entry: Draft,
  state: State,
  last: boolean,
  mail: InboxWrite | undefined,
): MaybePromise<void> {
  const { journal } = call;
  const progress = entry.position === undefined ? TIMELINE_PROGRESS : settle(call, entry, state);
  const reopens = mail !== undefined && journal.position!.done === true && progress.status !== 'done';
  const releases = last && !call.keepsLease;
  const saving = journal.append(entry, state, progress, releases, reopens ? { ...mail, reopens } : mail);
  return saving === undefined
    ? call.committed(progress, releases)
    : onceSaved(saving, call, progress, releases);
}

/** Stores an application that its journal has prepared. One that {@link Instance.isUnborn} is left held, for its first call. */
export function* create(instance: Instance, forkedFrom: Origin['forkedFrom'] = null): Task<void> {
  const { journal } = instance;
  const progress = firstProgress(instance);
  const { isUnborn } = instance;
  // A store that cannot create it held must not show it as due before its maker has had time to take the lease.
  const hasGap = isUnborn && progress.wakeAt === 0 && !supersedes(journal.store, 'createHeld', 'create');
  const stored = hasGap ? { ...progress, wakeAt: instance.runtime.clock.now() + HEAD_START_MS } : progress;
  yield* journal.create(stored, forkedFrom, isUnborn);
  instance.isUnborn = false;
  instance.unannounced = progress;
  if (!isUnborn) instance.announce();
}

/** Settles the position of an application that its journal has prepared, and gives how things stand with it. */
export function firstProgress(instance: Instance): Progress {
  const { journal } = instance;
  if (journal.position !== undefined) {
    const moves = instance.movesAt(journal.state, journal.position);
    if (moves.status === 'done') moves.mark({ done: true });
    journal.position = moves.position;
  }
  return currentProgress(instance);
}

/** How things stand now, by the graph that this process has. */
export function currentProgress(instance: Instance): Progress {
  const { state, position, bookkeeping } = instance.journal;
  if (position === undefined) return TIMELINE_PROGRESS;
  return progressOf(instance.movesAt(state, position), bookkeeping.rollback);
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

/** Stores that a cancel has been asked for. Any other entry would too. */
export function recordCancel(call: Call): Task<void> {
  return wait(commit(call, call.entry('wait', { caller: undefined }), call.journal.state, false));
}

/** Stores an entry about a failure, by default as the call's `last`. The caller must still see that error, so one in saving is only logged. */
export function* commitFailure(call: Call, entry: Draft, isAnswer = true, last = true): Task<void> {
  // A rejection is an answer. A fault is not: repeating the call tries again.
  if (entry.rejection !== undefined && isAnswer) call.idempotent?.mark(entry, 0);
  try {
    yield* wait(commit(call, entry, call.journal.state, last));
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
  const isMove = entry.position !== journal.position;
  const cancel = journal.position!.cancel;
  if (cancel !== undefined && entry.position!.cancel === undefined)
    entry.position = { ...entry.position!, cancel };
  const moves = instance.movesAt(state, entry.position!);
  if (journal.parent !== null || moves.status === 'done') addMarks(call, entry, moves);
  const progress = progressOf(moves, entry.rollback, instance.unannounced);
  return progress.status === 'failed' ? withFailure(progress, entry, moves, isMove) : progress;
}

/** An entry that leaves the position alone, such as a message's rejection, is not why the application has failed. */
function withFailure(
  { status, action, wakeAt }: Progress,
  entry: Draft,
  { fault }: Moves,
  isMove: boolean,
): Progress {
  const own = isMove ? (entry.error ?? entry.rejection) : undefined;
  const failure = own
    ? summarizeFailure(entry.action, own)
    : fault && summarizeFailure(undefined, recordError(fault));
  return { status, action, wakeAt, ...(failure && { failure }) };
}

function addMarks(call: Call, entry: Draft, moves: Moves): void {
  const { parent, position } = call.journal;
  if (parent !== null && entry.position !== position) moves.mark(marksOfChild(call, moves));
  if (moves.status === 'done') {
    if (moves.position.done !== true) moves.mark({ done: true });
    const isCompleted =
      moves.position.cancel === undefined && (entry.kind === 'step' || entry.kind === 'redo');
    if (parent !== null && isCompleted) entry.outcome = true;
  }
  entry.position = moves.position;
}

/** Gives `before` if nothing differs, which spares a loop an object for each step. */
function progressOf(moves: Moves, rollback: Rollback | undefined, before?: Progress): Progress {
  const { position } = moves;
  const status = rollback?.stalled === true && moves.isOverdue ? 'failed' : moves.status;
  let wakeAt: number | null;
  if ((rollback !== undefined && rollback.stalled !== true) || position.unreported === true) wakeAt = 0;
  else if (position.driven === true || rollback !== undefined) wakeAt = null;
  else if (status === 'ready' && !moves.isPaused) wakeAt = 0;
  else if (status === 'waiting' && position.cancel?.phase === 'requested') wakeAt = 0;
  else if (status !== 'waiting') wakeAt = status === 'halted' ? null : (moves.alarmAt ?? null);
  else wakeAt = position.inside?.phase === 'stale' && moves.isCancelling !== true ? 0 : (moves.dueAt ?? null);
  const action = position.last;
  if (status === 'done' && position.cancel !== undefined)
    return { status, action, wakeAt, conclusion: 'cancelled' };
  return before?.status === status && before.action === action && before.wakeAt === wakeAt
    ? before
    : { status, action, wakeAt };
}

/** The same write that stops a child records that its parent must hear of it, so no crash can lose the news. */
function marksOfChild(call: Call, { status, isPaused, position }: Moves): Marks {
  // A parent may leave a child that it has cancelled at any moment, so that one must not depend on it.
  const supervision =
    call.supervision === 'driven' && position.cancel !== undefined ? undefined : call.supervision;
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
