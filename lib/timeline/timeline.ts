import type { ActionResult, AnyAction, Fitting, InputArguments } from '../action/action-types';
import type { Call } from '../engine/call';
import { CALL_OPTIONS, type CallOptions } from '../engine/call-options';
import { CallQueue } from '../engine/call-queue';
import type { Step } from '../engine/step';
import { type Validated, validated } from '../engine/validated';
import { UsageError } from '../errors';
import { Chain } from '../macro/chain';
import { Recorder, type Recording } from '../macro/recording';
import type { AnyState } from '../state/state-types';
import { requireOptions } from '../support/arguments';
import { promised, type Task } from '../support/task';
import { resumeRollback } from '../undo/rollback';
import { Undoable } from '../undo/undoable';
import { ok, type Outcome } from '../validation/outcome';
import type { Applied, TimelineInstance } from './timeline-instance';

/** A state on which any action may be applied at any time. Get one from `gate.timeline` or `gate.openTimeline`. */
export class Timeline<S = AnyState> extends Undoable<S> {
  readonly #calls: CallQueue;
  readonly #instance: TimelineInstance;

  /** @internal */
  constructor(instance: TimelineInstance) {
    const calls = new CallQueue(instance, resumeRollback);
    super(calls);
    this.#calls = calls;
    this.#instance = instance;
  }

  /** Checks the input, runs the action and commits its change. Throws `RejectedError` if a filter refuses. */
  apply<A extends AnyAction>(
    action: Fitting<A, S>,
    ...[input, options = {}]: InputArguments<A, [options: CallOptions]>
  ): Promise<Applied<S, ActionResult<A>>> {
    return promised(() => {
      requireOptions('apply()', options, CALL_OPTIONS);
      const step = this.#instance.prepare(action, input);
      return this.#calls.write('apply', options, (call) => this.#apply(call, step, action));
    });
  }

  /** Runs the checks of an action, but not the action. */
  validate<A extends AnyAction>(
    action: Fitting<A, S>,
    ...[input, options = {}]: InputArguments<A, [options: CallOptions]>
  ): Promise<Outcome<Validated<Applied<S, ActionResult<A>>>>> {
    return promised(() => {
      requireOptions('validate()', options, CALL_OPTIONS);
      const step = this.#instance.prepare(action, input);
      return this.#calls.read('validate', options, (call) =>
        this.#check<ActionResult<A>>(call, options, step, action),
      );
    });
  }

  /**
   * Applies every command, each checked against the state that the one before left, as one commit and one
   * undo step. If any fails, nothing is committed and earlier effects are compensated. `result` lists theirs.
   */
  applyChain(chain: Chain, options: CallOptions = {}): Promise<Applied<S, unknown[]>> {
    return promised(() => {
      if (!(chain instanceof Chain))
        throw new UsageError(
          'invalid_argument',
          'applyChain() takes a Chain: new Chain([command(action, input)]).',
        );
      requireOptions('applyChain()', options, CALL_OPTIONS);
      const steps = this.#instance.prepareChain(chain.commands);
      return this.#calls.write(
        'applyChain',
        options,
        (call) => this.#instance.applyChain(call, steps, chain.commands) as Task<Applied<S, unknown[]>>,
      );
    });
  }

  /** Starts recording what this instance applies, as a macro. */
  record(): Recording {
    const recorder = new Recorder();
    const unfollow = this.#instance.journal.observe((entry) => entry && recorder.follow(entry));
    this.#instance.recorders.add(recorder);
    return {
      stop: () => {
        unfollow();
        this.#instance.recorders.delete(recorder);
        return recorder.toChain();
      },
    };
  }

  *#check<Result>(
    call: Call,
    options: CallOptions,
    step: Step,
    action: AnyAction,
  ): Task<Outcome<Validated<Applied<S, Result>>>> {
    const outcome = yield* step.check(call.begin(step));
    if (!outcome.ok) return outcome;
    return ok(validated(this.#calls, options, false, (later) => this.#apply<Result>(later, step, action)));
  }

  #apply<Result>(call: Call, step: Step, action: AnyAction): Task<Applied<S, Result>> {
    return this.#instance.apply(call, step, action) as Task<Applied<S, Result>>;
  }
}
