import { Attempt, idempotencyKeyOf } from '../action/attempt';
import { compensate } from '../action/compensate';
import {
  CompensationError,
  messageOf,
  RejectedError,
  StategateError,
  StoreError,
  type Uncompensated,
} from '../errors';
import { expose } from '../state/expose';
import { State } from '../state/state';
import { type Move, storedError, storedRejection } from '../records/entry';

import type { Task } from '../support/task';
import type { Call } from '../engine/call';
import type { Step } from '../engine/step';

/** Steps that commit together or not at all. Each sees the state that the one before left. */
export class Batch {
  state: State;
  readonly moves: Move[] = [];
  /** Compensable steps whose `run` has returned, even if their `update` then failed. */
  private readonly effects: Step[] = [];
  private running: Step | undefined;

  constructor(private readonly call: Call) {
    this.state = call.journal.state;
  }

  *run(step: Step): Task<Move> {
    this.running = step;
    try {
      const running = step.run(this.call, this.state);
      if (running !== undefined) yield* running;
    } finally {
      if (step.plan.compensable && step.hasRun) this.effects.push(step);
    }
    this.running = undefined;
    this.state = step.state;
    const move = step.toMove();
    this.moves.push(move);
    return move;
  }

  /** Adds a recorded move without running its action. */
  reapply(move: Move): void {
    this.state = State.wrap(State.valuesOf(this.state).applyAll(move.changes));
    this.moves.push(move);
  }

  /** Compensates what ran, in reverse, and gives the error to throw. */
  *rollBack(error: unknown): Task<unknown> {
    const { call, running } = this;
    if (running !== undefined && error instanceof StategateError) error.inCommand(running.index);
    const uncompensated: Uncompensated[] = [];
    const spentKeys: string[] = [];
    for (const step of this.effects.toReversed()) {
      const { action, input, bound, index } = step;
      try {
        // If the chain was stored after all, compensating would leave a state without its effects.
        if (error instanceof StoreError && error.mayBeStored) throw error;
        // Not call.begin(): an aborted chain must still take back its effects.
        const attempt = new Attempt(call, call.journal, { action, input, bound, index, phase: 'compensate' });
        yield* compensate(step.plan, expose(step.recordedResult), State.valuesOf(step.state), attempt);
        spentKeys.push(idempotencyKeyOf(call.journal, step), attempt.context.idempotencyKey);
      } catch (failure) {
        uncompensated.push({ action, index, error: failure });
      }
    }
    const thrown =
      uncompensated.length === 0
        ? error
        : new CompensationError(`The chain failed: ${messageOf(error)}`, uncompensated, error);
    if (this.effects.length > 0 || (running !== undefined && call.records(error))) {
      // Noted at once: if the entry cannot be stored now, this instance's next one carries the keys.
      call.journal.spend(spentKeys);
      const why =
        thrown instanceof RejectedError
          ? { rejection: storedRejection(thrown.rejection) }
          : { error: storedError(thrown) };
      const fields = { action: running?.action, input: running?.recordedInput, ...why };
      yield* call.commitFailure(
        call.entry('error' in why ? 'failure' : 'rejection', call.journal.runtime.clock.now(), fields),
      );
    }
    return thrown;
  }
}
