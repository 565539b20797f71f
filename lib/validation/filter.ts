import { markManaged } from '../injection/injectable-class';
import { requireDefined, requireLegacyDecorators } from '../support/decorators';
import { type Class, lineageOf } from '../support/objects';
import type { MaybePromise } from '../support/task';
import type {
  AnyFilter,
  ChainCode,
  ChainInput,
  ChainMistake,
  ChainOutput,
  ChainState,
  ComposedFilter,
  Mistake,
} from './filter-types';
import type { Outcome } from './outcome';

const filterNames = new WeakMap<Class, string | undefined>();

/**
 * Marks a class whose `filter(state, input, context)` turns an input into a more trusted output, or
 * rejects it. `name` appears in rejections, and defaults to the class's.
 *
 * @example
 * ```ts
 * @Filter()
 * class Positive {
 *   filter(_: State, n: number) { return n > 0 ? ok(n) : reject('not_positive', 'Must be above 0'); }
 * }
 * ```
 */
export function Filter(options?: {
  readonly name?: string;
}): (
  target: Class<{ filter(state: never, input: never, context: never): MaybePromise<Outcome<unknown>> }>,
) => void {
  return (target, context?: unknown) => {
    requireLegacyDecorators('Filter', context);
    filterNames.set(target, options?.name);
    markManaged(target);
  };
}

/** The name that a filter class rejects under, or undefined if it is no filter. */
export function filterNameOf(type: Class): string | undefined {
  return lineageOf(type).some((ancestor) => filterNames.has(ancestor))
    ? (filterNames.get(type) ?? type.name)
    : undefined;
}

/** What `chain`, `each` and `via` return at run time. */
export class Composition {
  constructor(
    readonly kind: 'chain' | 'each' | 'via',
    readonly filters: readonly unknown[],
    readonly conversion?: unknown,
  ) {}
}

/** Fails at once if an import cycle left `undefined` anywhere in a list of filters. */
export function requireFiltersDefined(owner: string, filters: readonly unknown[]): void {
  requireDefined(owner, 'filter', filters);
  for (const filter of filters) {
    if (!(filter instanceof Composition)) continue;
    if (filter.kind === 'via') requireDefined(owner, 'the conversion passed to via()', [filter.conversion]);
    requireFiltersDefined(owner, filter.filters);
  }
}

/** Joins filters into one: each output is the next input, and the first rejection ends it. */
export function chain<const Filters extends readonly AnyFilter[]>(
  ...filters: Filters & ChainMistake<ChainInput<Filters>, Filters>
): ComposedFilter<
  ChainState<Filters>,
  ChainInput<Filters>,
  ChainOutput<ChainInput<Filters>, Filters>,
  ChainCode<Filters>
> {
  return new Composition('chain', filters) as never;
}

/** Runs a chain on each item of an array, in order. A rejection's path starts with the item's index. */
export function each<const Filters extends readonly AnyFilter[]>(
  ...filters: Filters & ChainMistake<ChainInput<Filters>, Filters>
): ComposedFilter<
  ChainState<Filters>,
  readonly ChainInput<Filters>[],
  ChainOutput<ChainInput<Filters>, Filters>[],
  ChainCode<Filters>
> {
  return new Composition('each', filters) as never;
}

/** A class marked with `@Conversion()`. */
export type ConversionClass = Class<{
  split(input: never): MaybePromise<readonly [unknown, unknown]>;
  combine(rest: never, output: never): unknown;
}>;

type Halves<C> =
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

type ViaMistake<C, Filters> =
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

/** Runs a chain on the part of an input that `conversion` splits off, then combines the output with the rest. */
export function via<C extends ConversionClass, const Filters extends readonly AnyFilter[]>(
  conversion: C & NoInfer<ViaMistake<C, Filters>>,
  ...filters: Filters
): ComposedFilter<ChainState<Filters>, Halves<C>['whole'], Halves<C>['combined'], ChainCode<Filters>> {
  return new Composition('via', filters, conversion) as never;
}
