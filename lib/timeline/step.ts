// The one step pipeline: input → admit → perform → entry. Timelines and graphs, sync or not, all use it.
import type { ActionPlan } from '../action/action-plan';
import { admit } from '../action/admit';
import type { Intent } from '../action/attempt';
import { type Effect, perform } from '../action/perform';
import { RejectedError } from '../errors';
import { type Change, NO_CHANGES } from '../state/change';
import { sealForAudit } from '../state/seal';
import type { State } from '../state/state';
import { type Entry, type Move, type Position, storedError, storedRejection } from '../store/entry';
import type { Task } from '../support/task';
import { quote } from '../support/text';
import { RefusedInput } from '../validation/isolate-input';
import type { Accepted, Outcome } from '../validation/outcome';
import type { Call } from './call';

/** One action with its input, from its checks to its journal entry. */
export class Step implements Intent, Effect {
  readonly action: string;
  /** The input as sealed data, taken before user code can touch it. */
  readonly input: unknown;
  readonly bound: unknown;
  readonly phase = 'run';
  /** The same, as the journal records them. */
  readonly recordedInput: unknown;
  readonly recordedBound: unknown;
  hasRun = false;
  result: unknown;
  recordedResult: unknown;
  state!: State;
  changes: readonly Change[] = NO_CHANGES;
  private admitted: Accepted<unknown> | undefined;

  constructor(
    readonly plan: ActionPlan,
    /** From `isolateInput`. */
    readonly given: unknown,
    readonly index = 0,
  ) {
    this.action = plan.label;
    this.input = given instanceof RefusedInput ? '[refused]' : sealForAudit(given);
    this.bound = sealForAudit(plan.bound);
    this.recordedInput = plan.redact === undefined ? this.input : plan.redact(this.input);
    this.recordedBound = plan.redact === undefined ? this.bound : plan.redact(this.bound);
  }

  /** Runs the checks alone. If they pass, {@link run} does not repeat them. */
  *check(call: Call, state: State): Task<Outcome<unknown>> {
    const outcome = yield* admit(this.plan, state, this.given, call.begin(this));
    if (outcome.ok) this.admitted = outcome;
    return outcome;
  }

  /** Checks the input and runs the action. Commits nothing. */
  *run(call: Call, state: State): Task<void> {
    const { plan } = this;
    const attempt = call.begin(this);
    let outcome: Outcome<unknown> | undefined = this.admitted;
    if (outcome === undefined && (plan.check !== undefined || this.given !== undefined)) {
      outcome = yield* admit(plan, state, this.given, attempt);
      attempt.throwIfAborted();
    }
    if (outcome?.ok === false) throw new RejectedError(outcome.error);
    this.state = state;
    yield* perform(plan, outcome?.value, attempt, this);
    const { blueprint } = call.journal;
    if (blueprint.schema !== undefined && this.state !== state)
      yield* blueprint.checkSchema(this.state, attempt, `The state after action ${quote(this.action)}`);
  }

  /** How the step enters the undo history. In a graph, moving the position is a change too. */
  historyEffect(moved: boolean): Entry['history'] {
    if (this.plan.options.irreversible === true) return 'clear';
    return moved || this.changes.length > 0 || this.plan.compensable ? 'push' : undefined;
  }

  /** The step as one command of a chain. */
  toMove(): Move {
    const {
      action,
      recordedInput: input,
      recordedBound: bound,
      recordedResult: result,
      changes,
      plan,
    } = this;
    return { action, input, bound, result, changes, compensable: plan.compensable || undefined, plan };
  }

  /** The entry for this step, which began at `started` and ended at `time`. */
  toEntry(
    { journal, recordedCaller }: Call,
    started: number,
    time: number,
    history: Entry['history'],
    position: Position | undefined,
  ): Entry {
    // One literal, not call.entry(): this is the hot path, and history keeps the object.
    return {
      kind: 'step',
      seq: journal.seq + 1,
      time,
      version: journal.blueprint.version,
      action: this.action,
      input: this.recordedInput,
      bound: this.recordedBound,
      result: this.recordedResult,
      changes: this.changes,
      compensable: this.plan.compensable || undefined,
      plan: this.plan,
      history,
      previous: journal.position,
      position,
      caller: recordedCaller,
      duration: time - started,
    };
  }

  /** The entry for a step that was rejected, or threw. */
  toFailure(call: Call, started: number, error: unknown, position = call.journal.position): Entry {
    const time = call.journal.runtime.clock.now();
    const fields = {
      action: this.action,
      input: this.recordedInput,
      bound: this.recordedBound,
      duration: time - started,
      position,
    };
    return error instanceof RejectedError
      ? call.entry('rejection', time, { ...fields, rejection: storedRejection(error.rejection) })
      : call.entry('failure', time, { ...fields, error: storedError(error) });
  }
}
