// The one step pipeline: input → admit → perform → entry. Timelines and graphs, sync or not, all use it.
import type { ActionPlan } from '../action/action-plan';
import { admit } from '../action/admit';
import type { Intent } from '../action/attempt';
import { perform } from '../action/perform';
import { AbortedError, asFault, ConflictError, RejectedError, UsageError } from '../errors';
import { type Change, NO_CHANGES } from '../state/change';
import { sealForAudit } from '../state/seal';
import type { State } from '../state/state';
import { type Entry, type Position, storedError, storedRejection } from '../store/entry';
import type { Progress } from '../store/state-store';
import type { Task } from '../support/task';
import { quote } from '../support/text';
import { RefusedInput } from '../validation/isolate-input';
import type { Accepted, Outcome } from '../validation/outcome';
import type { Call } from './call';

/** One action with its input, from its checks to its journal entry. */
export class Step implements Intent {
  readonly action: string;
  /** The input as the journal records it, taken before user code can touch it. */
  readonly input: unknown;
  readonly bound: unknown;
  readonly phase = 'run';
  /** Set once {@link run} has succeeded. */
  result: unknown;
  state!: State;
  changes: readonly Change[] = NO_CHANGES;
  private recordedResult: unknown;
  private admitted: Accepted<unknown> | undefined;

  constructor(
    readonly plan: ActionPlan,
    /** From `isolateInput`. */
    private readonly given: unknown,
    readonly index = 0,
  ) {
    this.action = plan.label;
    this.input = given instanceof RefusedInput ? '[refused]' : sealForAudit(given);
    this.bound = sealForAudit(plan.bound);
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
    const effect = yield* perform(plan, state, outcome?.value, attempt);
    try {
      this.recordedResult = sealForAudit(effect.result);
    } catch (error) {
      throw asFault(`The result of action ${quote(plan.label)}`, error);
    }
    this.result = effect.result;
    this.state = effect.state;
    this.changes = effect.changes;
  }

  /** The entry for this step, which began at `started` and ended at `time`. */
  toEntry(
    { journal, recordedCaller }: Call,
    started: number,
    time: number,
    position: Position | undefined,
  ): Entry {
    return {
      kind: 'step',
      seq: journal.seq + 1,
      time,
      version: journal.blueprint.version,
      action: this.action,
      input: this.input,
      bound: this.bound,
      result: this.recordedResult,
      changes: this.changes,
      position,
      caller: recordedCaller,
      duration: time - started,
    };
  }
}

/** Whether an error says that the call was cut short, which tells nothing about the action. */
export function isInterruption(error: unknown): boolean {
  return (
    error instanceof AbortedError ||
    (error instanceof ConflictError && error.code === 'lease_lost') ||
    (error instanceof UsageError && error.code === 'async_in_sync_call')
  );
}

/** Journals a step that did not commit. The caller must still see the step's own error, so a failure to save is only logged. */
export function* recordFailure(
  call: Call,
  step: Step,
  started: number,
  error: unknown,
  progress: Progress,
  position?: Position,
): Task<void> {
  const { state, runtime, id } = call.journal;
  const entry: Entry = {
    ...step.toEntry(call, started, runtime.clock.now(), position),
    changes: NO_CHANGES,
    ...(error instanceof RejectedError
      ? { kind: 'rejection', rejection: storedRejection(error.rejection) }
      : { kind: 'failure', error: storedError(error) }),
  };
  try {
    yield* call.commit(entry, state, progress, true);
  } catch (storeError) {
    runtime.logger.error(
      `Could not record that action ${quote(step.action)} of application ${quote(id)} failed.`,
      storeError,
    );
  }
}
