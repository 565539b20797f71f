import { idempotencyKeyOf, type Site } from '../action/attempt';
import type { Call } from '../engine/call';
import { commitFailure } from '../engine/commit';
import { failureEntry, type Step } from '../engine/step';
import { ConflictError, StategateError, StoreError, type Uncompensated } from '../errors';
import type { Move, Rollback } from '../records/entry';
import { recordError } from '../records/stored-error';
import { State } from '../state/state';
import type { Task } from '../support/task';
import { chainError, chainFailure, compensateAll, type Compensation, recordRollback } from './rollback';

/** The key for taking back the move at `index` of a step. */
export function compensationKeyOf(site: Site, { action, input, bound }: Move, index: number): string {
  return idempotencyKeyOf(site, { keyName: action, input, bound, index, phase: 'compensate' });
}

/** Steps that commit together or not at all. Each sees the state that the one before left. */
export class Batch {
  state: State;
  readonly moves: Move[] = [];
  /** By their index: compensable steps whose `run` has returned, even if their `update` then failed. */
  private readonly effects = new Map<number, Step>();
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
      // A transaction that does not commit leaves nothing to take back.
      if (step.plan.compensable && step.hasRun && !step.plan.isTransactional) {
        this.effects.set(step.index, step);
        this.call.outlastAbort();
      }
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
    const fields = { action: running?.action, input: running?.recordedInput };
    if (this.effects.size === 0) {
      if (running !== undefined && call.records(error))
        yield* commitFailure(call, failureEntry(call, error, fields));
      return error;
    }
    const report: Compensation = { done: [], failed: [] };
    try {
      yield* this.secureLease(error);
      yield* recordRollback(call, call.entry('wait', {}), this.toRollback(error));
      yield* compensateAll(call, report, false);
    } catch (cutOff) {
      return chainError(error, this.standing(report, cutOff));
    }
    const thrown = chainError(error, report.failed);
    yield* commitFailure(call, chainFailure(call, thrown, report, fields));
    return thrown;
  }

  /** Throws unless these effects are this runner's to take back. */
  private *secureLease(error: unknown): Task<void> {
    // If the chain was stored after all, compensating would leave a state without its effects.
    if (error instanceof StoreError && error.mayBeStored) throw error;
    const { lease, nonce, sequence, id } = this.call.journal;
    try {
      yield* lease.confirm();
    } catch {
      // A runner that took over may have committed the same effects, under the same keys.
      if (!(yield* lease.regain(nonce, sequence))) throw new ConflictError('lease_lost', id);
    }
  }

  private toRollback(error: unknown): Rollback {
    const { journal, recordedCaller } = this.call;
    const ran = this.running === undefined ? this.moves : [...this.moves, this.running.toMove()];
    const moves = ran
      .slice(0, [...this.effects.keys()].at(-1)! + 1)
      .map((move, index) =>
        this.effects.has(index)
          ? move
          : { action: move.action, changes: move.changes, input: undefined, result: undefined },
      );
    const forEffects = (keyOf: (step: Step) => string): (string | null)[] =>
      moves.map((_, index) => (this.effects.has(index) ? keyOf(this.effects.get(index)!) : null));
    return {
      moves,
      keys: forEffects((step) => compensationKeyOf(journal, step.toMove(), step.index)),
      caller: recordedCaller,
      chain: { error: recordError(error), keys: forEffects((step) => idempotencyKeyOf(journal, step)) },
    };
  }

  /** The effects that a rollback which was cut off has not taken back. */
  private standing({ done, failed }: Compensation, cutOff: unknown): Uncompensated[] {
    return [...this.effects.values()]
      .filter(({ index }) => !done.includes(index))
      .map(
        ({ action, index }) =>
          failed.find((each) => each.index === index) ?? { action, index, error: cutOff },
      )
      .reverse();
  }
}
