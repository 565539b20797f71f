import { type ActionPlan, planOf } from '../action/action-plan';
import type { ActionResult, AnyAction, Fitting, InputArguments } from '../action/action-types';
import { RejectedError } from '../errors';
import type { State } from '../state/state';
import type { AnyState } from '../state/state-types';
import type { Progress } from '../store/state-store';
import { requireOptions } from '../support/arguments';
import { throwProblems } from '../support/decorators';
import type { Task } from '../support/task';
import { isolateInput } from '../validation/isolate-input';
import type { Outcome } from '../validation/outcome';
import { type Call, CALL_OPTIONS, type CallOptions } from './call';
import { CallQueue } from './call-queue';
import type { Journal } from './journal';
import { isInterruption, recordFailure, Step } from './step';
import { type Validated, validateStep } from './validated';

/** What applying an action gives. */
export interface Applied<S, Result> {
  readonly result: Result;
  readonly state: State<S>;
}

/** How a timeline appears in a list of applications. */
export const TIMELINE_PROGRESS: Progress = { status: 'waiting', action: null, wakeAt: null };

/** A state on which any action may be applied at any time. Get one from `gate.timeline`. */
export class Timeline<S = AnyState> {
  readonly #journal: Journal;
  readonly #calls: CallQueue;
  readonly #wired = new WeakSet<ActionPlan>();

  /** @internal */
  constructor(journal: Journal) {
    this.#journal = journal;
    this.#calls = new CallQueue(journal);
  }

  /** The state after the last commit. */
  get state(): State<S> {
    return this.#journal.state as State<S>;
  }

  /** Checks the input, runs the action and commits its change. Throws `RejectedError` if a filter refuses. */
  async apply<A extends AnyAction>(
    action: Fitting<A, S>,
    ...[input, options = {}]: InputArguments<A, [options: CallOptions]>
  ): Promise<Applied<S, ActionResult<A>>> {
    const step = this.#prepare('apply()', action, input, options);
    return this.#calls.write(options, (call) => this.#commit(call, step));
  }

  /** Runs the checks of an action, but not the action. */
  async validate<A extends AnyAction>(
    action: Fitting<A, S>,
    ...[input, options = {}]: InputArguments<A, [options: CallOptions]>
  ): Promise<Outcome<Validated<Applied<S, ActionResult<A>>>>> {
    const step = this.#prepare('validate()', action, input, options);
    return this.#calls.read(options, (call) =>
      validateStep(this.#calls, call, options, step, (later) => this.#commit<ActionResult<A>>(later, step)),
    );
  }

  #prepare(method: string, action: unknown, input: unknown, options: CallOptions): Step {
    requireOptions(method, options, CALL_OPTIONS);
    const { runtime } = this.#journal;
    const plan = planOf(action);
    if (!this.#wired.has(plan)) {
      throwProblems(runtime.wiringProblems(plan.classes));
      this.#wired.add(plan);
    }
    return new Step(plan, isolateInput(input, runtime.limits.inputDepth));
  }

  *#commit<Result>(call: Call, step: Step): Task<Applied<S, Result>> {
    const { clock } = this.#journal.runtime;
    const started = clock.now();
    try {
      yield* step.run(call, this.#journal.state);
    } catch (error) {
      if (!isInterruption(error) && !(error instanceof RejectedError))
        yield* recordFailure(call, step, started, error, TIMELINE_PROGRESS);
      throw error;
    }
    yield* call.commit(
      step.toEntry(call, started, clock.now(), undefined),
      step.state,
      TIMELINE_PROGRESS,
      true,
    );
    return { result: step.result as Result, state: step.state as State<S> };
  }
}
