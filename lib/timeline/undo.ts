import type { ActionPlan } from '../action/action-plan';
import { compensate } from '../action/compensate';
import { CompensationError } from '../errors';
import { invert } from '../state/change';
import { identicalChanges } from '../state/equality';
import { expose } from '../state/expose';
import { State } from '../state/state';
import { changesOf, type Entry, type Move, movesOf, type Position, storedError } from '../store/entry';
import type { Progress } from '../store/state-store';
import type { Task } from '../support/task';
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
export function* travel(call: Call, host: UndoHost, direction: 'undo' | 'redo', count: number): Task<number> {
  const { journal } = call;
  let moved = 0;
  for (; moved < count; moved++) {
    const unit = direction === 'undo' ? journal.history.undoable : journal.history.redoable;
    if (unit === undefined) break;
    call.throwIfAborted();
    const last = moved === count - 1;
    const commit: Commit = (state, fields) => {
      const time = journal.runtime.clock.now();
      const place = direction === 'undo' ? unit.previous : unit.position;
      // Timers start afresh, and a halt or failure belongs to the visit that it happened on.
      const position = place && { ...place, since: time, pause: undefined };
      const entry = call.entry(
        direction,
        time,
        Object.assign(fields, { of: unit.seq, action: unit.action, position }),
      );
      return call.commit(entry, state, host.progressAt(state, position), last);
    };
    yield* (direction === 'undo' ? takeBack : bringBack)(call, host, unit, commit);
  }
  return moved;
}

type Commit = (state: State, fields: Partial<Entry>) => Task<void>;

function* takeBack(call: Call, host: UndoHost, unit: Unit, commit: Commit): Task<void> {
  const { journal } = call;
  const moves = movesOf(unit);
  const changes = [];
  let values = State.valuesOf(journal.state);
  for (let index = moves.length - 1; index >= 0; index--) {
    const move = moves[index]!;
    if (move.compensable === true) {
      const plan = host.planFor(move);
      const { action, input, bound } = move;
      try {
        yield* compensate(
          plan,
          expose(move.result),
          values,
          call.begin({ action, input, bound, index, phase: 'compensate' }),
        );
      } catch (error) {
        if (isInterruption(error)) throw error;
        const failure = new CompensationError(
          'The step was not undone, and stays in place.',
          [{ action, index, error }],
          error,
        );
        const entry = call.entry('failure', journal.runtime.clock.now(), {
          of: unit.seq,
          action,
          error: storedError(failure),
        });
        yield* call.commitFailure(entry, host.progressAt(journal.state, journal.position));
        throw failure;
      }
    }
    const inverse = invert(move.changes);
    values = applyStored(journal.id, unit.seq, values, inverse);
    for (const change of inverse) changes.push(change);
  }
  yield* commit(State.wrap(values), { changes });
}

/** Reapplies recorded changes. A compensated action must run again, and so must all after one that came out different. */
function* bringBack(call: Call, host: UndoHost, unit: Unit, commit: Commit): Task<void> {
  const { journal } = call;
  const recorded = movesOf(unit);
  if (!recorded.some((move) => move.compensable)) {
    const changes = changesOf(recorded);
    return yield* commit(
      State.wrap(applyStored(journal.id, unit.seq, State.valuesOf(journal.state), changes)),
      { changes },
    );
  }
  const batch = new Batch(call);
  try {
    let diverged = false;
    for (const [index, move] of recorded.entries()) {
      if (move.compensable !== true && !diverged) batch.reapply(move);
      else if (!identicalChanges(move.changes, (yield* batch.run(stepAgain(host, move, index))).changes))
        diverged = true;
    }
    yield* commit(batch.state, {
      commands: batch.moves,
      changes: changesOf(batch.moves),
      history: diverged ? 'diverge' : undefined,
    });
  } catch (error) {
    throw yield* batch.rollBack(error, host.progressAt(journal.state, journal.position));
  }
}

function stepAgain(host: UndoHost, move: Move, index: number): Step {
  const plan = host.planFor(move);
  return new Step(plan, isolateInput(expose(move.input), Infinity), index);
}
