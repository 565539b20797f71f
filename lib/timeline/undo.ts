import type { ActionPlan } from '../action/action-plan';
import { compensate } from '../action/compensate';
import { CompensationError } from '../errors';
import { type Change, invert } from '../state/change';
import { identicalChanges } from '../state/equality';
import { expose } from '../state/expose';
import { State } from '../state/state';
import { changesOf, type Entry, type Move, movesOf, type Position, storedError } from '../store/entry';
import type { Progress } from '../store/state-store';
import { type Task, wait } from '../support/task';
import { isolateInput } from '../validation/isolate-input';
import { Batch } from './batch';
import type { Call } from './call';
import type { Unit } from './history';
import { applyStored } from './replay';
import { isInterruption, Step } from './step';

/** What undo needs from the timeline or application that it works on. */
export interface UndoHost {
  /** The action that a recorded move ran. */
  planFor(move: Move): ActionPlan;
  /** How things stand at a state and position. */
  progressAt(state: State, position: Position | undefined): Progress;
}

/** Undoes or redoes up to `count` units, committing each, and gives how many. */
export function* travel(call: Call, host: UndoHost, kind: 'undo' | 'redo', count: number): Task<number> {
  const { journal } = call;
  let moved = 0;
  for (; moved < count; moved++) {
    const unit = kind === 'undo' ? journal.history.undoable : journal.history.redoable;
    if (unit === undefined) break;
    call.throwIfAborted();
    const moves = movesOf(unit);
    const hasEffects = moves.some(isCompensable);
    const last = moved === count - 1;
    if (kind === 'redo' && hasEffects) {
      yield* runAgain(call, host, unit, last);
      continue;
    }
    if (hasEffects) yield* compensateAll(call, host, unit);
    const changes = kind === 'undo' ? invert(changesOf(moves)) : changesOf(moves);
    const state = State.wrap(applyStored(journal.id, unit.seq, State.valuesOf(journal.state), changes));
    const entry = entryFor(call, kind, unit, changes);
    const saving = call.commit(entry, state, host.progressAt(state, entry.position), last);
    if (saving !== undefined) yield saving;
  }
  return moved;
}

function isCompensable(move: Move): boolean {
  return move.compensable === true;
}

function entryFor(
  { journal, recordedCaller }: Call,
  kind: 'undo' | 'redo',
  unit: Unit,
  changes: readonly Change[],
): Entry {
  const time = journal.runtime.clock.now();
  const place = kind === 'undo' ? unit.previous : unit.position;
  // Timers start afresh, and a halt or failure belongs to the visit that it happened on.
  const position = place && { ...place, since: time, pause: undefined };
  const { version } = journal.blueprint;
  return {
    kind,
    seq: journal.seq + 1,
    time,
    version,
    of: unit.seq,
    action: unit.action,
    changes,
    position,
    caller: recordedCaller,
  };
}

function* compensateAll(call: Call, host: UndoHost, unit: Unit): Task<void> {
  const { journal } = call;
  let values = State.valuesOf(journal.state);
  let situation = 'The step was not undone, and stays in place.';
  for (const [index, move] of [...movesOf(unit).entries()].reverse()) {
    if (isCompensable(move)) {
      const plan = host.planFor(move);
      const { action, input, bound } = move;
      try {
        yield* compensate(
          plan,
          expose(move.result),
          values,
          call.begin({ action, input, bound, index, phase: 'compensate' }),
        );
        situation += ` Its command ${index + 1} was compensated, and will be again on a retry, under the same key.`;
      } catch (error) {
        if (isInterruption(error)) throw error;
        const failure = new CompensationError(situation, [{ action, index, error }], error);
        const entry = call.entry('failure', journal.runtime.clock.now(), {
          of: unit.seq,
          action,
          error: storedError(failure),
        });
        yield* call.commitFailure(entry, host.progressAt(journal.state, journal.position));
        throw failure;
      }
    }
    values = applyStored(journal.id, unit.seq, values, invert(move.changes));
  }
}

/** A compensated action must run again, and so must every command after one that came out different. */
function* runAgain(call: Call, host: UndoHost, unit: Unit, last: boolean): Task<void> {
  const { journal } = call;
  const batch = new Batch(call);
  try {
    let diverged = false;
    for (const [index, move] of movesOf(unit).entries()) {
      if (!isCompensable(move) && !diverged) batch.reapply(move);
      else if (!identicalChanges(move.changes, (yield* batch.run(stepAgain(host, move, index))).changes))
        diverged = true;
    }
    const entry: Entry = {
      ...entryFor(call, 'redo', unit, changesOf(batch.moves)),
      commands: batch.moves,
      history: diverged ? 'diverge' : undefined,
    };
    yield* wait(call.commit(entry, batch.state, host.progressAt(batch.state, entry.position), last));
  } catch (error) {
    throw yield* batch.rollBack(error, host.progressAt(journal.state, journal.position));
  }
}

function stepAgain(host: UndoHost, move: Move, index: number): Step {
  const plan = host.planFor(move);
  return new Step(plan, isolateInput(expose(move.input), Infinity), index);
}
