import type {
  ActionCode,
  ActionResult,
  ActionValue,
  AnyAction,
  Fitting,
  InputArguments,
} from '../action/action-types';
import { Command } from '../action/command';
import type { Call } from '../engine/call';
import { CALL_OPTIONS, type CallOptions } from '../engine/call-options';
import { CallQueue } from '../engine/call-queue';
import type { Step } from '../engine/step';
import { type ValidatedAs, validated } from '../engine/validated';
import { UsageError } from '../errors';
import { Chain } from '../macro/chain';
import { Recorder, type Recording } from '../macro/recording';
import type { AnyState } from '../state/state-types';
import { requireOptions } from '../support/arguments';
import { promised, type Task } from '../support/task';
import { resumeRollback } from '../undo/rollback';
import { Undoable } from '../undo/undoable';
import type { StateMistake } from '../validation/filter-types';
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

  /** Checks the input, runs the action and commits its change. Throws `RejectedError` if a filter refuses. A command stands for the action and its input. */
  apply<A extends AnyAction | Command>(
    action: Fitting<A, S>,
    ...[input, options]: InputArguments<A, [options: CallOptions]>
  ): Promise<Applied<S, ActionResult<A, S>>>;
  apply(first: unknown, second?: unknown, third?: unknown): Promise<unknown> {
    return promised(() => {
      const [action, input, options] = readArguments('apply()', first, second, third);
      const step = this.#instance.prepare(action, input);
      return this.#calls.write('apply', options, (call) => this.#instance.apply(call, step, action));
    });
  }

  /** Runs the checks of an action, but not the action. */
  validate<A extends AnyAction | Command>(
    action: Fitting<A, S>,
    ...[input, options]: InputArguments<A, [options: CallOptions]>
  ): Promise<Outcome<ValidatedAs<Applied<S, ActionResult<A, S>>, ActionValue<A>>, ActionCode<A>>>;
  validate(first: unknown, second?: unknown, third?: unknown): Promise<unknown> {
    return promised(() => {
      const [action, input, options] = readArguments('validate()', first, second, third);
      const step = this.#instance.prepare(action, input);
      return this.#calls.read('validate', options, (call) => this.#check(call, options, step, action));
    });
  }

  /**
   * Applies every command, each checked against the state that the one before left, as one commit and one
   * undo step. If any fails, nothing is committed and earlier effects are compensated. `result` lists theirs.
   */
  applyChain<Needs = AnyState>(
    chain: Chain<Needs> & NoInfer<StateMistake<S, Needs>>,
    options: CallOptions = {},
  ): Promise<Applied<S, unknown[]>> {
    return promised(() => {
      if (!((chain as unknown) instanceof Chain))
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
    const unfollow = this.#instance.journal.observers.add((entry) => entry && recorder.follow(entry));
    this.#instance.recorders.add(recorder);
    return {
      stop: () => {
        unfollow();
        this.#instance.recorders.delete(recorder);
        return recorder.toChain();
      },
    };
  }

  *#check(call: Call, options: CallOptions, step: Step, action: AnyAction): Task<Outcome<unknown>> {
    const outcome = yield* step.check(call, call.begin(step));
    if (!outcome.ok) return outcome;
    const execute = (later: Call): Task<unknown> => this.#instance.apply(later, step, action);
    return ok(validated(this.#calls, options, false, outcome.value, execute));
  }
}

/** Takes `(action, input, options)` or `(command, options)`. */
function readArguments(
  method: string,
  first: unknown,
  second: unknown,
  third: unknown,
): [action: AnyAction, input: unknown, options: CallOptions] {
  const isCommand = first instanceof Command;
  if (isCommand && second !== undefined && third !== undefined)
    throw new UsageError(
      'invalid_argument',
      `${method} takes a command and then the options, with no input.`,
    );
  const given = isCommand ? (second ?? third) : third;
  const options = (given === undefined ? {} : given) as CallOptions;
  requireOptions(method, options, CALL_OPTIONS);
  return isCommand ? [first.action, first.input, options] : [first as AnyAction, second, options];
}
