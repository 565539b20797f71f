import type { Call } from '../engine/call';
import { commit, reconcile } from '../engine/commit';
import { Step } from '../engine/step';
import { rerunning } from '../engine/transactional';
import { UsageError } from '../errors';
import type { Unit } from '../journal/history';
import { applyStored } from '../journal/replay';
import { changesOf, type Draft, type Move, movesOf } from '../records/entry';
import { revisit } from '../records/position';
import { type Change, invert } from '../state/change';
import { identicalChanges } from '../state/equality';
import { expose } from '../state/expose';
import { State } from '../state/state';
import { type Task, wait } from '../support/task';
import { isolateInput } from '../validation/isolate-input';
import { Batch, compensationKeyOf } from './batch';
import { finishPending, finishUndo, recordRollback, undonePosition } from './rollback';

/** Undoes or redoes up to `count` units, committing each, and gives how many. */
export function* travel(call: Call, kind: 'undo' | 'redo', count: number): Task<number> {
  const { journal, instance, idempotent } = call;
  const earlier = idempotent && (yield* idempotent.recall({ parts: [kind, count] }));
  let moved = earlier?.steps ?? 0;
  if (journal.bookkeeping.rollback !== undefined) {
    // Whoever repeats an undo that was cut off means that one, and not the step before it too.
    const isOwn = earlier?.answer === undefined && moved < count;
    if (isOwn) yield* undoRecorded(call, ++moved, count, true);
    else yield* finishPending(call);
    if (isOwn && moved === count) return moved;
    yield* reconcile(call);
  }
  if (earlier?.answer !== undefined) return earlier.steps;
  if (call.caller !== undefined) journal.writer.requireRoom(() => call.entry(kind, {}));
  while (moved < count) {
    const unit = instance.unitFor(kind);
    if (unit === undefined) break;
    if (journal.position?.inside !== undefined && !(yield* instance.abandonVisit!(call.recordedCaller)))
      break;
    call.throwIfAborted();
    const last = ++moved === count;
    const moves = movesOf(unit);
    const hasEffects = moves.some(isCompensable);
    const entry = entryFor(call, kind, unit, kind === 'undo' ? invert(changesOf(moves)) : changesOf(moves));
    idempotent?.mark(entry, moved, last ? {} : undefined);
    if (kind === 'redo' && hasEffects) {
      yield* runAgain(call, entry, moves, last);
    } else {
      const state = State.wrap(
        applyStored(journal.id, unit.sequence, State.valuesOf(journal.state), entry.changes),
      );
      if (journal.model.schema !== undefined)
        yield* journal.model.checkSchemaAlone(state, call, `The state after the ${kind}`);
      if (hasEffects) {
        yield* recordUndo(call, unit, entry, moved);
        yield* undoRecorded(call, moved, count, false);
      } else {
        const saving = commit(call, entry, state, last);
        if (saving !== undefined) yield saving;
      }
    }
    if (last) return moved;
  }
  if (idempotent !== undefined) {
    const entry = call.entry('answer', {});
    idempotent.mark(entry, moved, {});
    yield* wait(commit(call, entry, journal.state, true));
  }
  return moved;
}

function isCompensable(move: Move): boolean {
  return move.compensable === true;
}

function entryFor(call: Call, kind: 'undo' | 'redo', unit: Unit, changes: readonly Change[]): Draft {
  const { journal, runtime, recordedCaller } = call;
  const time = runtime.clock.now();
  const position =
    kind === 'undo' || journal.history.redoDepth > 1
      ? undonePosition(call, kind === 'undo' ? unit.previous : unit.position)
      : journal.model.place(journal.id, revisit(unit.position, time));
  const entry: Draft = {
    kind,
    sequence: journal.sequence + 1,
    time,
    version: journal.model.version,
    of: unit.sequence,
    action: unit.action,
    changes,
    position,
    caller: recordedCaller,
  };
  // A child that this ends again has the result that it had.
  if (kind === 'redo' && journal.parent !== null) entry.result = movesOf(unit).at(-1)!.result;
  return entry;
}

/** Records the undo of a unit with effects, as the call's undo number `moved`. */
function* recordUndo(call: Call, unit: Unit, { call: mark }: Draft, moved: number): Task<void> {
  const { journal, instance } = call;
  const moves = movesOf(unit);
  // An action that is gone must be found missing before anything is recorded.
  for (const move of moves.filter(isCompensable)) instance.planFor(move);
  const keys =
    unit.compensationKeys ??
    moves.map((move, index) => (isCompensable(move) ? compensationKeyOf(journal, move, index) : null));
  const undo = { of: unit.sequence, action: unit.action, previous: unit.previous, call: mark };
  const entry = call.entry('wait', { of: unit.sequence });
  call.idempotent?.mark(entry, moved - 1);
  yield* recordRollback(call, entry, { moves, keys, caller: call.recordedCaller, undo });
}

/** Finishes the undo that is recorded, as number `moved` of the call's `count`. */
function* undoRecorded(call: Call, moved: number, count: number, isResumed: boolean): Task<void> {
  const last = moved === count;
  const mark = (entry: Draft): void => call.idempotent?.mark(entry, moved, last ? {} : undefined);
  const failure = yield* finishUndo(call, isResumed, last, mark);
  if (failure !== undefined) throw failure;
}

/** A compensated action must run again, and so must every command after one that came out different. */
function* runAgain(call: Call, redo: Draft, moves: readonly Move[], last: boolean): Task<void> {
  let batch!: Batch;
  function* runAll(): Task<void> {
    batch = new Batch(call);
    let diverged = false;
    for (const [index, move] of moves.entries()) {
      if (!isCompensable(move) && !diverged) batch.reapply(move);
      else {
        const step = stepAgain(call, move, index, moves.length > 1);
        if (!identicalChanges(move.changes, (yield* batch.run(step)).changes)) diverged = true;
      }
    }
    const history = diverged ? 'diverge' : undefined;
    const entry = { ...redo, commands: batch.moves, changes: changesOf(batch.moves), history } as const;
    yield* wait(commit(call, entry, batch.state, last));
    call.outlastAbort(false);
  }
  try {
    yield* rerunning(call, runAll);
  } catch (error) {
    throw yield* batch.rollBack(error);
  }
}

function stepAgain({ instance }: Call, move: Move, index: number, isInChain: boolean): Step {
  const plan = instance.planFor(move);
  if (plan.redact !== undefined) {
    throw new UsageError(
      'invalid_argument',
      `${plan.culprit} would have to run again for this redo, but its input was redacted. Apply the chain anew.`,
    );
  }
  if (plan.isTransactional && isInChain) {
    throw new UsageError(
      'invalid_argument',
      `${plan.culprit} has become transactional, so it cannot run again as part of a chain. Apply it on its own.`,
    );
  }
  const step = Step.of(instance, plan, isolateInput(expose(move.input), Infinity), index);
  step.error = instance.routedError;
  return step;
}
