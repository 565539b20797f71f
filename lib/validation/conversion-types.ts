// What the compiler works out about a class conversion that is passed to `via`.
import type { Class } from '../support/objects';
import type { MaybePromise } from '../support/task';
import type { ChainMistake, ChainOutput, Mistake } from './filter-types';

/** A class marked with `@Conversion()`. */
export type ConversionClass = Class<{
  split(input: never): MaybePromise<readonly [unknown, unknown]>;
  combine(rest: never, output: never): unknown;
}>;

/** Matches nothing. Beside it in a union, a generic class keeps its type parameters when it is passed as an argument. */
export type Uninstantiated = { readonly '~never': never };

/** The types in a conversion's two methods. A type parameter reads as its constraint. */
export type Halves<C> =
  C extends Class<{
    split: (input: infer Whole) => infer Pair;
    combine: (rest: infer Rest, output: infer Wanted) => infer Combined;
  }>
    ? Awaited<Pair> extends readonly [infer Part, infer Carried]
      ? {
          whole: Whole;
          part: Part;
          carried: Carried;
          rest: Rest;
          wanted: Wanted;
          combined: Awaited<Combined>;
        }
      : never
    : never;

/** `unknown` if the filters fit between a conversion's two methods, and otherwise the mistake. */
export type ViaMistake<C, Filters> =
  unknown extends ChainMistake<Halves<C>['part'], Filters>
    ? [Halves<C>['carried'], ChainOutput<Halves<C>['part'], Filters>] extends [
        Halves<C>['rest'],
        Halves<C>['wanted'],
      ]
      ? unknown
      : Mistake<
          'combine() cannot take what split() carries and the filters give',
          {
            takes: [Halves<C>['rest'], Halves<C>['wanted']];
            gets: [Halves<C>['carried'], ChainOutput<Halves<C>['part'], Filters>];
          }
        >
    : ChainMistake<Halves<C>['part'], Filters>;

type At<Path, T> = Path extends [infer Key extends PropertyKey, ...infer Rest]
  ? { readonly [K in Key]: At<Rest, T> }
  : T;

/** `T` if `combine`, given an `Output`, returns a `T` at `Path` although its `Declared` type does not say so. */
type Proven<C, Output, Path, Declared, T> = [Declared] extends [T]
  ? unknown
  : C extends Class<{ combine: (rest: Halves<C>['carried'], output: Output) => MaybePromise<At<Path, T>> }>
    ? T
    : unknown;

type Narrowed<Declared, Found> = [Found] extends [Declared] ? Found : Declared & Found;

type Refined<C, Output, Path extends PropertyKey[], Declared> = Proven<C, Output, Path, Declared, Output> &
  Proven<C, Output, Path, Declared, Halves<C>['carried']> extends infer Found
  ? unknown extends Found
    ? Within<C, Output, Path, Declared>
    : Narrowed<Within<C, Output, Path, Declared>, Found>
  : never;

type Within<C, Output, Path extends PropertyKey[], Declared> = Path['length'] extends 3
  ? Declared
  : Declared extends Record<string, unknown> | readonly unknown[]
    ? { [K in keyof Declared]: Refined<C, Output, [...Path, K], Declared[K]> }
    : Declared;

/**
 * What `combine` returns for an `Output`. A type cannot call a generic method, but the compiler does instantiate
 * one to test an assignment. So each place in the declared result is tested for holding an argument.
 */
export type Combined<C, Output> =
  Refined<C, Output, [], Halves<C>['combined']> extends infer Result
    ? [Halves<C>['combined']] extends [Result]
      ? Halves<C>['combined']
      : Result
    : never;
