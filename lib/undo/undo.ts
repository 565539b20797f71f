import type { ActionPlan } from '../action/action-plan';
import { Attempt } from '../action/attempt';
import { compensate } from '../action/compensate';
import { CompensationError, isInterruption, UsageError } from '../errors';
import { type Change, invert } from '../state/change';
import { identicalChanges } from '../state/equality';
import { expose } from '../state/expose';
import { State } from '../state/state';
import { changesOf, type Entry, type Move, movesOf, revisit, storedError } from '../records/entry';

import { type Task, wait } from '../support/task';
import { isolateInput } from '../validation/isolate-input';
import { Batch } from './batch';
import type { Call } from '../engine/call';
import type { Unit } from '../journal/history';
import { applyStored } from '../journal/read';
import { Step } from '../engine/step';

/** Finds the action that a recorded move ran. */
export type PlanFinder = (move: Move) => ActionPlan;

/** Undoes or redoes up to `count` units, committing each, and gives how many. */
export function* travel(call: Call, planFor: PlanFinder, kind: 'undo' | 'redo', count: number): Task<number> {
  const { journal, idempotent } = call;
  const { model } = journal;
  const earlier = idempotent && (yield* idempotent.recall(kind, count));
  if (earlier?.answer !== undefined) return earlier.steps;
  let moved = earlier?.steps ?? 0;
  while (moved < count) {
    const unit = kind === 'undo' ? journal.history.undoable : journal.history.redoable;
    if (unit === undefined) break;
    call.throwIfAborted();
    const last = ++moved === count;
    const moves = movesOf(unit);
    const hasEffects = moves.some(isCompensable);
    const entry = entryFor(call, kind, unit, kind === 'undo' ? invert(changesOf(moves)) : changesOf(moves));
    idempotent?.mark(entry, moved, last ? {} : undefined);
    if (kind === 'redo' && hasEffects) {
      yield* runAgain(call, planFor, entry, moves, last);
    } else {
      const state = State.wrap(
        applyStored(journal.id, unit.sequence, State.valuesOf(journal.state), entry.changes),
      );
      if (model.schema !== undefined)
        yield* model.checkSchema(state, Attempt.alone(call.resolver), `The state after the ${kind}`);
      if (hasEffects) yield* compensateAll(call, planFor, unit);
      const saving = call.commit(entry, state, model.progressAt(state, entry.position), last);
      if (saving !== undefined) yield saving;
    }
    if (last) return moved;
  }
  yield* call.commitAnswer(moved, {});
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
  const position = revisit(
    journal.model.place(journal.id, kind === 'undo' ? unit.previous : unit.position),
    time,
  );
  if (position !== undefined && (kind === 'undo' || journal.history.redoDepth > 1))
    Object.assign(position, { pause: 'undone' });
  const { version } = journal.model;
  return {
    kind,
    sequence: journal.sequence + 1,
    time,
    version,
    of: unit.sequence,
    action: unit.action,
    changes,
    position,
    caller: recordedCaller,
  };
}

function* compensateAll(call: Call, planFor: PlanFinder, unit: Unit): Task<void> {
  const { journal } = call;
  let values = State.valuesOf(journal.state);
  let situation = 'The step was not undone, and stays in place.';
  for (const [index, move] of [...movesOf(unit).entries()].reverse()) {
    if (isCompensable(move)) {
      const plan = planFor(move);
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
          of: unit.sequence,
          action,
          error: storedError(failure),
        });
        yield* call.commitFailure(entry);
        throw failure;
      }
    }
    values = applyStored(journal.id, unit.sequence, values, invert(move.changes));
  }
}

/** A compensated action must run again, and so must every command after one that came out different. */
function* runAgain(
  call: Call,
  planFor: PlanFinder,
  redo: Entry,
  moves: readonly Move[],
  last: boolean,
): Task<void> {
  const batch = new Batch(call);
  try {
    let diverged = false;
    for (const [index, move] of moves.entries()) {
      if (!isCompensable(move) && !diverged) batch.reapply(move);
      else {
        const step = stepAgain(planFor(move), move, index);
        step.error = call.journal.model.errorAt(call.journal.position);
        if (!identicalChanges(move.changes, (yield* batch.run(step)).changes)) diverged = true;
      }
    }
    const entry: Entry = {
      ...redo,
      commands: batch.moves,
      changes: changesOf(batch.moves),
      history: diverged ? 'diverge' : undefined,
    };
    yield* wait(
      call.commit(entry, batch.state, call.journal.model.progressAt(batch.state, entry.position), last),
    );
  } catch (error) {
    // Once the entry is stored, its effects stand whatever failed afterwards.
    throw call.journal.sequence >= redo.sequence ? error : yield* batch.rollBack(error);
  }
}

function stepAgain(plan: ActionPlan, move: Move, index: number): Step {
  if (plan.redact !== undefined) {
    throw new UsageError(
      'invalid_argument',
      `${plan.culprit} would have to run again for this redo, but its input was redacted. Apply the chain anew.`,
    );
  }
  return new Step(plan, isolateInput(expose(move.input), Infinity), index);
}
