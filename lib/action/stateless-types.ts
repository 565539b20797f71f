// Types cannot see decorators, so a stateless method is known by its parameters. `@Action` refuses one that these
// types would take for something else.
import type { State } from '../state/state';
import type { ActionContext, TransactionContext } from '../validation/context';
import type { CodesOn } from '../validation/filter-types';
import type { CallerInput } from '../validation/input-types';
import type { ActionRef, Returned, Shape, Written, Yielded } from './action-types';

/** With `void` the compiler leaves the return type alone, so a method can infer its own from its checked service. */
type ParametersOf<F> = F extends (...args: infer Args) => void ? Args : never;

type First<Args> = Args extends readonly [] ? undefined : Args extends readonly unknown[] ? Args[0] : never;

/** What a stateless method takes from its filters. */
export type ValidOf<F> = First<ParametersOf<F>>;

type ContextOf<F> = ParametersOf<F> extends [unknown?, ...infer Rest] ? First<Rest> : undefined;

/** Whether a `T` is declared as a `Wanted`. `any`, `unknown` and `undefined` say nothing. */
type IsDeclared<T, Wanted> = unknown extends T
  ? false
  : [NonNullable<T>] extends [never]
    ? false
    : [NonNullable<T>] extends [Wanted]
      ? true
      : false;

/** Whether a method's first parameter is a `State`. */
export type TakesState<F> = IsDeclared<ValidOf<F>, State<unknown>>;

/** Whether a method's second parameter is the context. */
export type TakesContext<F> = IsDeclared<ContextOf<F>, ActionContext>;

/** Whether a method can be called with `(valid, context)`. */
export type FitsStateless<F> = 0 extends 1 & F
  ? false
  : [F] extends [(valid: never, context: never) => void]
    ? TakesState<F> extends true
      ? false
      : [ContextOf<F>] extends [ActionContext | undefined]
        ? true
        : TransactionContext extends ContextOf<F>
          ? true
          : false
    : false;

/** Whether a method returns what an action with a state does. */
export type IsWritten<F> = [Returned<Shape<F>['returns']>] extends [Written<unknown>] ? true : false;

/** Whether a method reads as a stateless one. One that is declared to return a state must show its context. */
export type IsStateless<F> =
  FitsStateless<F> extends false
    ? false
    : TakesContext<F> extends true
      ? true
      : IsDeclared<Returned<Shape<F>['returns']>, Written<unknown>> extends true
        ? false
        : true;

/** Whether a method that {@link IsWritten} has more to do with a state than that it returns `any`. */
export type IsStateful<F> =
  IsStateless<F> extends true
    ? false
    : unknown extends ValidOf<F>
      ? true
      : true extends TakesState<F> | IsDeclared<Returned<Shape<F>['returns']>, Written<unknown>>
        ? true
        : false;

/** A stateless method as an action, which fits any state. The test keeps this name out of users' declarations. */
export type StatelessRef<F> = [F] extends [unknown]
  ? ActionRef<
      unknown,
      CallerInput<ValidOf<F>>,
      Returned<Shape<F>['returns']>,
      Yielded<Shape<F>['returns']>,
      CodesOn<ValidOf<F>> | 'invalid_input',
      ValidOf<F>
    >
  : never;
