import type { State } from '../state/state';
import type { Key } from '../state/state-types';
import type { Class } from '../support/objects';
import type { MaybePromise } from '../support/task';
import type { Raw } from '../validation/conversion';
import type {
  ChainInput,
  ChainMistake,
  ChainOutput,
  ChainState,
  FirstMistake,
  Held,
  KeysMistake,
  MisfitKeys,
  Mistake,
  StateMistake,
} from '../validation/filter-types';
import type { CallerInput, CheckedValue, PassedValue } from '../validation/input-types';

declare const signature: unique symbol;

/** An action that is not a class: from `action`, `actionsOf`, `bind` or `resultOf`. */
export interface ActionRef<S = unknown, Input = unknown, Result = unknown> {
  /** For the compiler only. */
  readonly [signature]: { state: S; input: Input; result: Result };
}

/** A class marked with `@Action`. */
export type ActionClass = Class<{ run(state: never, valid: never, context: never): unknown }>;

/** An action in any of its forms. */
export type AnyAction = ActionClass | ActionRef;

/** What a method or function action returns. */
export type Written<S> = State<S> | { readonly result: unknown; readonly state: State<S> };

/** What a function returns in the end, be it async or a generator. */
export type Returned<R> =
  R extends AsyncGenerator<unknown, infer T, never>
    ? T
    : R extends Generator<unknown, infer T, never>
      ? T
      : Awaited<R>;

/** Every way in which a method or function action can hand back a `T`. */
export type Returning<T> = MaybePromise<T> | Generator<unknown, T, never> | AsyncGenerator<unknown, T, never>;

/** The result in what a method or function action returns. */
export type ResultIn<R> =
  Returned<R> extends infer W ? (W extends { readonly result: infer Result } ? Result : undefined) : never;

type Second<Args> = Args extends readonly [] | readonly [unknown]
  ? undefined
  : Args extends readonly unknown[]
    ? Args[1]
    : never;

/** The state, value and return type of a `(state, valid, context)` function. */
export type Shape<F> = F extends (...args: infer Args) => infer R
  ? { state: Held<Args[0]>; valid: Second<Args>; returns: R }
  : never;

/** The state that an action class is written for: `run` and `update` may each declare their own part. */
export type ClassState<Instance extends { run: unknown }> = Shape<Instance['run']>['state'] &
  (Instance extends { update: (result: never, state: infer S) => unknown } ? Held<S> : unknown);

type Signature<A> = A extends { readonly [signature]: infer Known }
  ? Known
  : A extends Class<infer Instance extends { run: unknown }>
    ? {
        state: ClassState<Instance>;
        input: CallerInput<Shape<Instance['run']>['valid']>;
        result: Returned<Shape<Instance['run']>['returns']>;
      }
    : never;

/** The state that an action is written for. */
export type ActionState<A> = Signature<A> extends { state: infer S } ? S : never;

/** What a caller passes to an action. */
export type ActionInput<A> = Signature<A> extends { input: infer I } ? I : never;

/** The result of an action. */
export type ActionResult<A> = Signature<A> extends { result: infer R } ? R : never;

/** An action's input as arguments, optional where it may be left out, followed by `Rest`. */
export type InputArguments<A, Rest extends unknown[] = []> =
  undefined extends ActionInput<A>
    ? [input?: ActionInput<A>, ...Partial<Rest>]
    : [input: ActionInput<A>, ...Partial<Rest>];

/** The action itself if it can run on the state `S`, and otherwise a mistake. */
export type Fitting<A, S> = A & NoInfer<StateMistake<S, ActionState<A>>>;

type KeyMistake<Keys, S> = KeysMistake<
  '`reads` or `writes` names a key that the state does not have',
  Exclude<Keys, Key<S>>
>;

/** A call site sees only the action's own state type, so that type must cover what the filters read. */
type FilterStateMistake<S, Filters> = KeysMistake<
  'A filter needs these keys, or another type under them. Add them to the State type of the action',
  MisfitKeys<S, ChainState<Filters>>
>;

type NoInputMistake<Wanted> = undefined extends Wanted
  ? unknown
  : Mistake<
      'The action needs an `input` option. A subclass can name its parent with `extends` instead',
      Wanted
    >;

/** `Valid<unknown, Input>` is only the optional mark, which the compiler would refuse most values for. */
type TakesAnything<Valid> = '~madeFrom' extends keyof Valid
  ? keyof Valid extends '~madeFrom'
    ? true
    : false
  : false;

type ValueMistake<Output, Valid> = [Valid] extends [undefined]
  ? unknown
  : [Output] extends [TakesAnything<Valid> extends true ? unknown : Valid]
    ? unknown
    : Mistake<
        'The action cannot take what its filters give. Is a filter or `input` missing?',
        { takes: Valid; gets: Output }
      >;

type CallerMistake<Passed, Output, Valid> = [CallerInput<Valid>] extends [Passed | Raw<Passed>]
  ? unknown
  : unknown extends Valid
    ? unknown
    : [Valid] extends [undefined]
      ? Mistake<
          'Declare the second parameter, even if it is unused, so that callers know what to pass',
          Passed
        >
      : Mistake<
          'Declare the second parameter as Valid<Output, Input>, so that callers know what to pass',
          { Output: Output; Input: Passed }
        >;

type ParentRun<Parent> = Parent extends Class<{ run: infer Run }> ? Shape<Run>['valid'] : never;
type Start<I, Parent> = [Parent] extends [undefined] ? CheckedValue<I> : ParentRun<Parent>;
type Passed<I, Parent> = [I] extends [undefined]
  ? [Parent] extends [undefined]
    ? undefined
    : ActionInput<Parent>
  : PassedValue<I>;

type FlowMistake<Valid, I, Filters, Parent> = FirstMistake<
  FirstMistake<
    [I, Parent] extends [undefined, undefined]
      ? NoInputMistake<Filters extends readonly [] ? Valid : ChainInput<Filters>>
      : unknown,
    ChainMistake<Start<I, Parent>, Filters>
  >,
  FirstMistake<
    ValueMistake<ChainOutput<Start<I, Parent>, Filters>, Valid>,
    CallerMistake<Passed<I, Parent>, ChainOutput<Start<I, Parent>, Filters>, Valid>
  >
>;

/** `unknown` if `@Action`'s options agree with the action's parameters, and otherwise the first mistake. */
export type ActionMistake<S, Valid, I, Filters, Keys, Parent> = FirstMistake<
  FlowMistake<Valid, I, Filters, Parent>,
  FirstMistake<KeyMistake<Keys, S>, FilterStateMistake<S, Filters>>
>;
