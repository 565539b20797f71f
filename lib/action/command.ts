import { LimitError, UsageError } from '../errors';
import { MAX_DEPTH } from '../state/seal';
import { requireDefined } from '../support/decorators';
import { describeType } from '../support/text';
import { isolateInput, RefusedInput } from '../validation/isolate-input';
import type { ActionInput, AnyAction, CommandOf, Fitting, InputArguments } from './action-types';

/** An action with its input, as plain data. Make one with {@link command}. */
export class Command<Input = unknown> {
  readonly action: AnyAction;
  readonly input: Input;

  /** @internal */
  constructor(action: AnyAction, input: Input) {
    this.action = action;
    this.input = input;
    Object.freeze(this);
  }

  /** Whether this is a command of `action`. If so, `input` takes that action's type. */
  is<A extends AnyAction>(action: A): this is { readonly action: A; readonly input: ActionInput<A> } {
    // Without `action` in that type, a failed test would rule out every other action with the same input type.
    return this.action === action;
  }
}

/** Pairs an action with a copy of its input. Nothing is checked or run until the command is applied. */
export function command<A extends AnyAction, S = unknown>(
  action: Fitting<A, S>,
  ...[input]: InputArguments<A>
): CommandOf<ActionInput<A>, A, S> {
  requireDefined('command()', 'the action', [action]);
  const copy = isolateInput(input, MAX_DEPTH);
  if (copy instanceof RefusedInput)
    throw new LimitError(`A command's input is circular, or nested over ${MAX_DEPTH} levels. Flatten it.`);
  return new Command(action, copy as ActionInput<A>);
}

/** Takes a command, or any object of the same shape. */
export function toCommand(given: unknown, place: string): Command {
  if (given instanceof Command) return given as Command;
  const { action, input } = (given ?? {}) as Partial<Command>;
  if (action !== undefined) return command(action, input as never);
  throw new UsageError('invalid_argument', `${place} is ${describeType(given)}. Use command(action, input).`);
}

/**
 * What an action's `merge(previous, current)` says of two commands in a row.
 *
 * @example
 * ```ts
 * merge: (previous, current) =>
 *   previous.is(Add) ? MergeResult.merged(command(Add, previous.input + current.input)) : MergeResult.unmergeable
 * ```
 */
export class MergeResult {
  /** Together they do nothing, so both are dropped. */
  static readonly cancelsOut: MergeResult = new MergeResult('cancelsOut', undefined);
  /** The current command makes the previous one pointless, so that is dropped. */
  static readonly overwrites: MergeResult = new MergeResult('overwrites', undefined);
  /** Both stay. */
  static readonly unmergeable: MergeResult = new MergeResult('unmergeable', undefined);

  private constructor(
    readonly kind: 'merged' | 'cancelsOut' | 'overwrites' | 'unmergeable',
    /** What replaces both, if they merged. */
    readonly command: Command | undefined,
  ) {}

  /** One command does what the two would. */
  static merged(command: Command): MergeResult {
    return new MergeResult('merged', toCommand(command, 'What MergeResult.merged() got'));
  }
}
