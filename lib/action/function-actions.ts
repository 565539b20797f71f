import { DefinitionError } from '../errors';
import type { State } from '../state/state';
import type { AnyState, Key } from '../state/state-types';
import { requireDefined } from '../support/decorators';
import { type Fields, isRecord } from '../support/objects';
import type { ActionContext, TransactionContext } from '../validation/context';
import type {
  AnyFilter,
  ChainCode,
  ChainMistake,
  ChainOutput,
  ChainState,
  KeysMistake,
  StateMistake,
} from '../validation/filter-types';
import type { CheckedValue, InputCode, InputType, LeftOut, PassedValue } from '../validation/input-types';
import { isolateInput, RefusedInput } from '../validation/isolate-input';
import {
  type ActionOptions,
  checkOptions,
  type CompensateMistake,
  type NotAMethodMistake,
} from './action-options';
import type {
  ActionInput,
  ActionRef,
  AnyAction,
  ResultIn,
  Returning,
  Taking,
  Written,
  Yielded,
} from './action-types';
import { ActionDefinition, BoundAction, WHOLE_INPUT } from './definition';

/** The part of `Needs` that `S` also declares. The rest is asked of the timeline or graph. */
type Shared<Needs, S> = Pick<Needs, keyof Needs & keyof S>;

/**
 * Makes an action from a function that returns the new state, or `{ result, state }`.
 *
 * @example
 * ```ts
 * const count = action({ writes: ['count'] }, (state: State<Counter>) => state.increment({ count: 1 }));
 * ```
 */
export function action<
  S = AnyState,
  I extends InputType | undefined = undefined,
  const Filters extends readonly AnyFilter[] = [],
  R extends Returning<Written<S>> = State<S>,
  Taken = unknown,
  Optional extends boolean = false,
  Context = ActionContext,
  Stateless extends boolean = false,
>(
  options: ActionOptions<I, Filters, NoInfer<Key<S>>, Taken, Optional> & {
    readonly stateless?: Stateless;
  } & NoInfer<
      NotAMethodMistake<Stateless> &
        ChainMistake<CheckedValue<I> | LeftOut<Optional>, Filters> &
        StateMistake<S, Shared<ChainState<Filters>, S>>
    >,
  run: (
    state: State<S>,
    valid: ChainOutput<CheckedValue<I> | LeftOut<Optional>, Filters>,
    context: Context,
  ) => R &
    NoInfer<CompensateMistake<ResultIn<R>, Taken> & (TransactionContext extends Context ? unknown : never)>,
): ActionRef<
  S & ChainState<Filters>,
  PassedValue<I> | LeftOut<Optional>,
  ResultIn<R>,
  Yielded<R>,
  ChainCode<Filters> | InputCode<I> | 'invalid_input',
  ChainOutput<CheckedValue<I> | LeftOut<Optional>, Filters>
> {
  const label = (options as ActionOptions | undefined)?.name ?? (run?.name || 'anonymous');
  checkOptions(`action ${label}`, options);
  if (typeof run !== 'function')
    throw new DefinitionError(`action ${label}: pass the options first and the function second.`);
  return new ActionDefinition({ ...options }, label, { form: 'function', run }) as never;
}

type Primitive = string | number | boolean | bigint;

type Bindable<Input, Bound> = unknown extends Input
  ? unknown
  : ([NonNullable<Input>] extends [object] ? Partial<NonNullable<Input>> : unknown) &
      KeysMistake<
        'The input has no such field, or it is already bound',
        Exclude<Bound, keyof NonNullable<Input>>
      >;

type Unbound<Input, Bound extends string> = unknown extends Input
  ? unknown
  : Omit<NonNullable<Input>, Bound> extends infer Rest
    ? keyof Rest extends never
      ? undefined
      : Partial<Rest> extends Rest
        ? Rest | undefined
        : Rest
    : never;

/**
 * Gives a new action with some input fields fixed. Callers cannot override them, and once every
 * required field is bound the action needs no input. The bound values are checked like any input.
 */
export function bind<A extends AnyAction, Bound extends string = never>(
  target: A,
  fields: Record<Bound, unknown> & NoInfer<Bindable<ActionInput<A>, Bound>>,
): Taking<A, Unbound<ActionInput<A>, Bound>>;
/** Gives a new action whose whole input is fixed, and which therefore takes none: `bind(Add, 5)`. */
export function bind<A extends AnyAction>(
  target: A,
  input: Primitive & NoInfer<ActionInput<A>>,
): Taking<A, undefined>;
export function bind(target: unknown, given: unknown): unknown {
  requireDefined('bind()', 'the action', [target]);
  const isWhole = ['string', 'number', 'boolean', 'bigint'].includes(typeof given);
  const fields = isWhole ? { [WHOLE_INPUT]: given } : given;
  const copy = isRecord(fields) ? isolateInput({ ...fields }, 64) : undefined;
  if (copy === undefined || copy instanceof RefusedInput)
    throw new DefinitionError(
      'bind() takes an object of input fields, without cycles, or a primitive input.',
    );
  if (!(target instanceof BoundAction)) return new BoundAction(target, copy as Fields);
  if (isWhole || WHOLE_INPUT in target.fields)
    throw new DefinitionError('bind(): the input is already bound, and cannot be overridden.');
  const again = Object.keys(copy as Fields).filter((field) => Object.hasOwn(target.fields, field));
  if (again.length > 0)
    throw new DefinitionError(`bind(): ${again.join(', ')} is already bound, and cannot be overridden.`);
  return new BoundAction(target.action, { ...target.fields, ...(copy as Fields) });
}

/** The built-in action that changes nothing, and whose result is these keys of the state. */
export function resultOf<const K extends string>(
  keys: readonly K[],
): ActionRef<Record<K, unknown>, undefined, Record<K, unknown>> & { readonly '~keysOfState': K } {
  return action({ name: `resultOf(${String(keys)})`, reads: keys }, (state) => ({
    result: state.getAll(),
    state,
  })) as never;
}
