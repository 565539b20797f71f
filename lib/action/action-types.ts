import type { State } from '../state/state';
import type { ValueAt } from '../state/state-types';
import type { Class } from '../support/objects';
import type { MaybePromise } from '../support/task';
import type { CodesOn, Held, InstanceOf, StateMistake } from '../validation/filter-types';
import type { CallerInput } from '../validation/input-types';

declare const signature: unique symbol;

/* eslint-disable @typescript-eslint/no-unused-vars -- Some type parameters are only inferred, so that they refuse no assignment. */

/** An action that is not a class: from `action`, `actionsOf`, `bind`, `withParameters` or `resultOf`. */
export interface ActionRef<
  S = unknown,
  Input = unknown,
  Result = unknown,
  _Chunk = unknown,
  _Code = string,
  _Value = unknown,
> {
  /** For the compiler only. */
  readonly [signature]: { state: S; input: Input; result: Result };
}

/** A `Command` whose action is known to `apply`, and which has been checked against the state of a `Chain`. */
export interface CommandOf<Input, _Action, _State = unknown> {
  readonly action: AnyAction;
  readonly input: Input;
  /** Whether this is a command of `action`. If so, `input` takes that action's type. */
  is<A extends AnyAction>(action: A): this is { readonly action: A; readonly input: ActionInput<A> };
}

/* eslint-enable @typescript-eslint/no-unused-vars */

/** An instance of a class marked with `@Action`. */
export interface ActionObject {
  run(state: never, valid: never, context: never): unknown;
}

/** A class marked with `@Action`. */
export type ActionClass = Class<ActionObject>;

/** An action in any of its forms. */
export type AnyAction = ActionClass | ActionObject | ActionRef;

/** What a method or function action returns. */
export type Written<S> = State<S> | { readonly result: unknown; readonly state: State<S> };

/** What a function returns in the end, be it async or a generator. */
export type Returned<R> =
  R extends AsyncGenerator<unknown, infer T, never>
    ? T
    : R extends Generator<unknown, infer T, never>
      ? T
      : Awaited<R>;

/** The chunks that a function yields, if it is a generator. */
export type Yielded<R> = unknown extends R
  ? unknown
  : Awaited<R> extends infer Given
    ? Given extends AsyncGenerator<infer Chunk, unknown, never> | Generator<infer Chunk, unknown, never>
      ? Awaited<Chunk>
      : never
    : never;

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

type Details<A> = A extends { readonly '~keysOfState': string }
  ? { chunk: never; code: 'invalid_input'; value: undefined }
  : A extends ActionRef<unknown, unknown, unknown, infer Chunk, infer Code, infer Value>
    ? { chunk: Chunk; code: Code; value: Value }
    : never;

type Signature<A> = A extends { readonly [signature]: infer Known }
  ? Known & Details<A>
  : InstanceOf<A> extends infer Instance extends { run: unknown }
    ? {
        state: ClassState<Instance>;
        input: CallerInput<Shape<Instance['run']>['valid']>;
        result: Returned<Shape<Instance['run']>['returns']>;
        chunk: Yielded<Shape<Instance['run']>['returns']>;
        code: CodesOn<Shape<Instance['run']>['valid']> | 'invalid_input';
        value: Shape<Instance['run']>['valid'];
      }
    : A extends CommandOf<unknown, infer Inner>
      ? CommandSignature<Inner extends AnyAction ? Inner : AnyAction>
      : never;

/** A command has its input in it, so the call's options may come in that place. */
interface CommandSignature<A> {
  state: ActionState<A>;
  input: object | undefined;
  result: ActionResult<A>;
  chunk: unknown;
  code: ActionCode<A>;
  value: ActionValue<A>;
}

/** The state that an action is written for. */
export type ActionState<A> = Signature<A> extends { state: infer S } ? S : never;

/** What a caller passes to an action. */
export type ActionInput<A> = Signature<A> extends { input: infer I } ? I : never;

/** The result of an action. `resultOf` is marked with its keys, whose values have their types from the state `S`. */
export type ActionResult<A, S = unknown> = A extends { readonly '~keysOfState': infer K extends string }
  ? { [Key in K]: ValueAt<S, Key> }
  : Signature<A> extends { result: infer R }
    ? R
    : never;

/** The chunks that an action streams. */
export type ActionChunk<A> = Signature<A> extends { chunk: infer Chunk } ? Chunk : never;

/** The codes that an action's checks can reject with. They are any string unless the action's type lists them. */
export type ActionCode<A> = Signature<A> extends { code: infer Code extends string } ? Code : string;

/** What an action's filters hand it. */
export type ActionValue<A> = Signature<A> extends { value: infer Value } ? Value : never;

/** The same action with another input. The test keeps this name, which users cannot import, out of their declarations. */
export type Taking<A, Input> = [A] extends [unknown]
  ? ActionRef<ActionState<A>, Input, ActionResult<A>, ActionChunk<A>, ActionCode<A>, ActionValue<A>>
  : never;

/** An action's input as arguments, optional where it may be left out, followed by `Rest`. */
export type InputArguments<A, Rest extends unknown[] = []> =
  undefined extends ActionInput<A>
    ? [input?: ActionInput<A>, ...Partial<Rest>]
    : [input: ActionInput<A>, ...Partial<Rest>];

/** The action itself if it can run on the state `S`, and otherwise a mistake. */
export type Fitting<A, S> = A & NoInfer<StateMistake<S, ActionState<A>>>;
