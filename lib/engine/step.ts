// The one step pipeline: input → admit → perform → entry. Timelines and graphs, sync or not, all use it.
import type { ActionPlan } from '../action/action-plan';
import { admit } from '../action/admit';
import type { Attempt, Intent } from '../action/attempt';
import { type Effect, perform } from '../action/perform';
import { RejectedError } from '../errors';
import { type Change, NO_CHANGES } from '../state/change';
import { sealForAudit } from '../state/seal';
import type { State } from '../state/state';
import {
  type Entry,
  type Inside,
  type Move,
  type Position,
  type StoredError,
  storedError,
  storedRejection,
} from '../records/entry';
import type { Task } from '../support/task';
import { quote } from '../support/text';
import { isolateInput, RefusedInput } from '../validation/isolate-input';
import type { Accepted, Outcome } from '../validation/outcome';
import type { Call } from './call';
import { runGuarded } from './tries';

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
  attempts: number | undefined;
  retried: StoredError[] | undefined;
  /** For `context.error`. */
  error: unknown;
  /** For hooks. */
  transition: number | undefined;
  readonly hasChildren: boolean = false;
  /** Where the step stands if its children wait. */
  inside: Inside | undefined;
  private admitted: Accepted<unknown> | undefined;

  constructor(
    readonly plan: ActionPlan,
    /** From `isolateInput`. */
    readonly given: unknown,
    readonly index = 0,
  ) {
    this.action = plan.label;
    this.input =
      given === undefined ? undefined : given instanceof RefusedInput ? '[refused]' : sealForAudit(given);
    this.bound = plan.bound && sealForAudit(plan.bound);
    this.recordedInput = plan.redact === undefined ? this.input : plan.redact(this.input);
    this.recordedBound = plan.redact === undefined ? this.bound : plan.redact(this.bound);
  }

  /** Runs the checks alone. If they pass, {@link run} does not repeat them. */
  *check(call: Call, state: State): Task<Outcome<unknown>> {
    const outcome = yield* this.admitInput(state, call.begin(this));
    if (outcome.ok) this.admitted = outcome;
    return outcome;
  }

  /** Checks the input and runs the action. Commits nothing. Gives what is left to do, if anything had to wait. */
  run(call: Call, state: State): Task<void> | undefined {
    const { retry, timeout } = this.plan.options;
    if ((call.hooks ?? retry ?? timeout) !== undefined) return runGuarded(this, call, state);
    if (this.needsAdmission || call.journal.model.schema !== undefined)
      return this.tryOnce(call, state, call.begin(this));

    this.state = state;
    return perform(this.plan, undefined, call.begin(this), this);
  }

  private get needsAdmission(): boolean {
    return this.plan.check !== undefined || this.given !== undefined || this.hasChildren;
  }

  /** One try. It ends without {@link hasRun} if the step's children are waiting. */
  *tryOnce(call: Call, state: State, attempt: Attempt): Task<void> {
    const { plan } = this;
    let outcome: Outcome<unknown> | undefined = this.admitted;
    this.admitted = undefined;
    this.state = state;
    if (outcome === undefined && this.needsAdmission) {
      outcome = yield* this.admit(call, state, attempt);
      attempt.throwIfAborted();
      if (outcome === undefined) return;
    }
    if (outcome?.ok === false) throw new RejectedError(outcome.error);
    const rest = perform(plan, outcome?.value, attempt, this);
    if (rest !== undefined) yield* rest;
    const { model } = call.journal;
    if (model.schema !== undefined && this.state !== state)
      yield* model.checkSchema(this.state, attempt, `The state after action ${quote(this.action)}`);
  }

  /** Gives what the action is to receive, or undefined if it cannot run yet. */
  protected admit(_: Call, state: State, attempt: Attempt): Task<Outcome<unknown> | undefined> {
    return this.admitInput(state, attempt);
  }

  /** A try that fails may have changed its input, so with retries each gets a copy. */
  private admitInput(state: State, attempt: Attempt): Task<Outcome<unknown>> {
    const { plan, given } = this;
    return admit(
      plan,
      state,
      plan.options.retry === undefined ? given : isolateInput(given, Infinity),
      attempt,
    );
  }

  /** Whether an error says only that what the caller asked for was refused. */
  isRefusal(error: unknown): boolean {
    return error instanceof RejectedError;
  }

  /** Called once a graph has committed the step. */
  committed(): void {}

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
      sequence: journal.sequence + 1,
      time,
      version: journal.model.version,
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
      attempts: this.attempts,
      retried: this.retried,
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
      attempts: this.attempts,
      retried: this.retried,
      position,
    };
    return error instanceof RejectedError
      ? call.entry('rejection', time, { ...fields, rejection: storedRejection(error.rejection) })
      : call.entry('failure', time, { ...fields, error: storedError(error) });
  }
}
