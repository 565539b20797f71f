// The one step pipeline: input → admit → perform → entry. Timelines and graphs, sync or not, all use it.
import type { ActionPlan } from '../action/action-plan';
import { admit } from '../action/admit';
import type { Attempt, Intent } from '../action/attempt';
import { type Effect, perform } from '../action/perform';
import type { Sent } from '../action/step-context';
import { RejectedError, type Rejection } from '../errors';
import type { Journal } from '../journal/journal';
import type { Draft, Entry, Move } from '../records/entry';
import type { Position } from '../records/position';
import { type ErrorRecord, recordError, storedRejection } from '../records/stored-error';
import { type Change, NO_CHANGES } from '../state/change';
import { hiddenContentOf } from '../state/hidden-content';
import { sealForAudit } from '../state/seal';
import type { State } from '../state/state';
import type { Task } from '../support/task';
import { quote } from '../support/text';
import { isolateInput, RefusedInput } from '../validation/isolate-input';
import type { Accepted, Outcome } from '../validation/outcome';
import type { Call } from './call';
import type { Instance } from './instance';
import { checkInTransaction } from './transactional';
import { type GuardedStep, runGuarded, withinTimeout } from './tries';

/** One action with its input, from its checks to its journal entry. */
export class Step implements GuardedStep, Effect {
  readonly action: string;
  readonly keyName: string;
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
  retried: ErrorRecord[] | undefined;
  /** For `context.error`. */
  error: unknown;
  cancellation: Intent['cancellation'];
  isOfGraph = false;
  now: number | undefined;
  /** The idempotency key of a message's step, which no commit in between may change. */
  key: string | undefined;
  sent: readonly Sent[] | undefined;
  /** Runs between the filters and the action, and does not count towards its `timeout`. */
  onAdmitted: ((attempt: Attempt) => Task<void>) | undefined;
  /** For hooks. */
  transition: number | undefined;
  readonly hasChildren: boolean = false;
  private admitted: Accepted<unknown> | undefined;

  constructor(
    /** Whose step it is. */
    public journal: Journal,
    keyName: string,
    readonly plan: ActionPlan,
    /** From `isolateInput`. */
    readonly given: unknown,
    readonly index = 0,
  ) {
    this.action = plan.label;
    this.keyName = keyName;
    this.input =
      given === undefined ? undefined : given instanceof RefusedInput ? '[refused]' : sealForAudit(given);
    this.bound = plan.bound && sealForAudit(plan.bound);
    this.recordedInput = plan.redact === undefined ? this.input : plan.redact(this.input);
    this.recordedBound = plan.redact === undefined ? this.bound : plan.redact(this.bound);
  }

  /** A step of an instance's action. */
  static of(instance: Instance, plan: ActionPlan, given: unknown, index = 0): Step {
    return new Step(instance.journal, instance.keyNameOf(plan), plan, given, index);
  }

  get sequence(): number {
    return this.journal.sequence + 1;
  }

  /** Whether it has sent messages, which nothing can take back. */
  get hasSent(): boolean {
    return this.sent !== undefined;
  }

  hiddenInput(): unknown {
    // A step that was under way in format 1 keeps the key that it had.
    if (this.journal.bookkeeping.legacyKeys !== undefined) return undefined;
    return hiddenContentOf([this.given, this.plan.bound])?.values;
  }

  /** Throws `LimitError` if the step could never be recorded, so that it has no effects first. */
  requireRoom(call: Call): void {
    if (this.given === undefined && call.caller === undefined) return;
    this.journal.writer.requireRoom(() => {
      const { position } = this.journal;
      const now = call.runtime.clock.now();
      const entry = this.toEntry(call, now, now, 'push', position && { last: this.action, since: now });
      call.idempotent?.mark(
        entry,
        1,
        position ? { status: 'waiting', action: this.action, before: false } : {},
      );
      return entry;
    });
  }

  /** What the filters gave, once {@link check} has passed. */
  get checkedValue(): unknown {
    return this.admitted?.value;
  }

  /** Runs the checks alone. If they pass, {@link run} does not repeat them, unless they belong in its transaction. */
  *check(call: Call, attempt: Attempt): Task<Outcome<unknown>> {
    const { plan } = this;
    const check = (): Task<Outcome<unknown>> => this.admitInput(this.journal.state, attempt);
    const outcome = yield* plan.isTransactional && plan.check !== undefined
      ? checkInTransaction(call, attempt, plan, check)
      : check();
    if (outcome.ok) this.admitted = outcome;
    return outcome;
  }

  /** Checks the input and runs the action. Commits nothing. Gives what is left to do, if anything had to wait. */
  run(call: Call, state: State): Task<void> | undefined {
    const { retry, timeout } = this.plan.options;
    if ((call.hooks ?? retry ?? timeout) !== undefined || this.plan.isTransactional)
      return runGuarded(this, call, state);
    const { model, lease } = call.journal;
    if (
      this.needsAdmission ||
      this.hasChildren ||
      this.onAdmitted !== undefined ||
      model.schema !== undefined ||
      lease.mayHaveEnded
    )
      return this.tryOnce(call, state, call.begin(this));

    this.state = state;
    return perform(this.plan, undefined, call.begin(this), this);
  }

  /** Leaving children takes connections and time, so it comes between a first look at the input and the transaction. */
  *beforeTransaction(call: Call, attempt: Attempt): Task<void> {
    if (this.onAdmitted !== undefined) {
      const outcome = yield* withinTimeout(this.plan, call, attempt, this.check(call, attempt));
      if (!outcome.ok) throw new RejectedError(outcome.error);
      yield* this.onAdmitted(attempt);
    }
    this.admitted = undefined;
  }

  /** One try. */
  *tryOnce(call: Call, state: State, attempt: Attempt): Task<void> {
    let outcome: Outcome<unknown> | undefined = this.admitted;
    this.admitted = undefined;
    this.state = state;
    const { lease } = call.journal;
    if (outcome === undefined && this.needsAdmission) {
      if (lease.mayHaveEnded) yield* call.confirmLease();
      outcome = yield* this.admitInput(state, attempt);
      attempt.throwIfAborted();
    }
    if (outcome?.ok === false) throw new RejectedError(outcome.error);
    if (this.onAdmitted !== undefined && !this.plan.isTransactional) {
      const resume = attempt.pauseTimeout?.();
      yield* this.onAdmitted(attempt);
      resume?.();
    }
    if (lease.mayHaveEnded) yield* call.confirmLease();
    const rest = perform(this.plan, outcome?.value, attempt, this);
    if (rest !== undefined) yield* rest;
    if (call.journal.model.schema !== undefined) yield* this.checkSchema(state, attempt);
  }

  /** How the step enters the undo history. In a graph, moving the position is a change too. */
  historyEffect(moved: boolean): Entry['history'] {
    if (this.plan.isIrreversible || this.sent !== undefined) return 'clear';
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
    { recordedCaller }: Call,
    started: number,
    time: number,
    history: Entry['history'],
    position: Position | undefined,
  ): Draft {
    const { journal } = this;
    // One literal, not call.entry(): this is the hot path, and history keeps the object.
    const entry: Draft = {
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
    if (this.now !== undefined) entry.now = this.now;
    return entry;
  }

  /** The entry for a step that threw. A rejection is one of its own kind, unless it `isRouted` like any error. */
  toFailure(call: Call, started: number, error: unknown, isRouted = false): Draft {
    const { action, recordedInput: input, recordedBound: bound, attempts, retried, now } = this;
    const fields = { action, input, bound, attempts, retried, now };
    const entry = isRouted
      ? call.entry('failure', { ...fields, error: recordError(error) })
      : failureEntry(call, error, fields);
    const { rejection } = entry;
    if (rejection?.details !== undefined && this.plan.redact !== undefined) {
      const details = this.plan.redact(sealForAudit(rejection.details)) as Rejection['details'];
      entry.rejection = storedRejection({ ...rejection, details });
    }
    entry.duration = entry.time - started;
    return entry;
  }

  protected *checkSchema(before: State, attempt: Attempt): Task<void> {
    if (this.state !== before)
      yield* this.journal.model.checkSchema(
        this.state,
        attempt,
        `The state after action ${quote(this.action)}`,
      );
  }

  private get needsAdmission(): boolean {
    return this.plan.check !== undefined || this.given !== undefined;
  }

  /** A try that fails may have changed its input, so if there may be another, each gets a copy. */
  private admitInput(state: State, attempt: Attempt): Task<Outcome<unknown>> {
    const { plan, given } = this;
    return admit(
      plan,
      state,
      plan.options.retry === undefined && !plan.isTransactional ? given : isolateInput(given, Infinity),
      attempt,
    );
  }
}

/** The entry that records a rejection, or any other error. */
export function failureEntry(call: Call, error: unknown, fields: Partial<Entry>): Draft {
  return error instanceof RejectedError
    ? call.entry('rejection', { ...fields, rejection: storedRejection(error.rejection) })
    : call.entry('failure', { ...fields, error: recordError(error) });
}
