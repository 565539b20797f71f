import type { ActionResult, AnyAction, Fitting, InputArguments } from '../action/action-types';
import { UsageError } from '../errors';

import type { AnyState } from '../state/state-types';
import { requireOptions } from '../support/arguments';
import { promised, type Task } from '../support/task';
import type { Outcome } from '../validation/outcome';
import { type Call, CALL_OPTIONS, type CallOptions } from '../engine/call';
import { CallQueue } from '../engine/call-queue';
import { Chain } from '../macro/chain';

import { Recorder, type Recording } from '../macro/recording';
import type { Step } from '../engine/step';
import type { Applied, TimelineSteps } from './timeline-steps';
import { Undoable } from '../undo/undoable';
import { type Validated, validateStep } from '../engine/validated';

/** A state on which any action may be applied at any time. Get one from `gate.timeline` or `gate.openTimeline`. */
export class Timeline<S = AnyState> extends Undoable<S> {
  readonly #calls: CallQueue;
  readonly #steps: TimelineSteps;

  /** @internal */
  constructor(steps: TimelineSteps) {
    const calls = new CallQueue(steps.journal);
    super(calls, (move) => steps.plan.planFor(steps.journal.id, move));
    this.#calls = calls;
    this.#steps = steps;
  }

  /** Checks the input, runs the action and commits its change. Throws `RejectedError` if a filter refuses. */
  apply<A extends AnyAction>(
    action: Fitting<A, S>,
    ...[input, options = {}]: InputArguments<A, [options: CallOptions]>
  ): Promise<Applied<S, ActionResult<A>>> {
    return promised(() => {
      requireOptions('apply()', options, CALL_OPTIONS);
      const step = this.#steps.prepare(action, input);
      return this.#calls.write('apply', options, (call) => this.#commit(call, step, action));
    });
  }

  /** Runs the checks of an action, but not the action. */
  validate<A extends AnyAction>(
    action: Fitting<A, S>,
    ...[input, options = {}]: InputArguments<A, [options: CallOptions]>
  ): Promise<Outcome<Validated<Applied<S, ActionResult<A>>>>> {
    return promised(() => {
      requireOptions('validate()', options, CALL_OPTIONS);
      const step = this.#steps.prepare(action, input);
      return this.#calls.read('validate', options, (call) =>
        validateStep(this.#calls, call, options, step, (later) =>
          this.#commit<ActionResult<A>>(later, step, action),
        ),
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
      const steps = this.#steps.prepareChain(chain.commands);
      return this.#calls.write(
        'applyChain',
        options,
        (call) => this.#steps.commitChain(call, steps, chain.commands) as Task<Applied<S, unknown[]>>,
      );
    });
  }

  /** Starts recording what this instance applies, as a macro. */
  record(): Recording {
    const recorder = new Recorder();
    const unfollow = this.#calls.journal.observe((entry) => entry && recorder.follow(entry));
    this.#steps.recorders.add(recorder);
    return {
      stop: () => {
        unfollow();
        this.#steps.recorders.delete(recorder);
        return recorder.toChain();
      },
    };
  }

  #commit<Result>(call: Call, step: Step, action: AnyAction): Task<Applied<S, Result>> {
    return this.#steps.commit(call, step, action) as Task<Applied<S, Result>>;
  }
}
