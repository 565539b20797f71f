import { DefinitionError } from '../errors';
import { markManaged } from '../injection/injectable-class';
import { requireOptions } from '../support/arguments';
import { requireDefined, requireLegacyDecorators } from '../support/decorators';
import { type Class, lineageOf } from '../support/objects';
import type { MaybePromise } from '../support/task';
import type { Combined, ConversionClass, Halves, Uninstantiated, ViaMistake } from './conversion-types';
import type {
  AnyFilter,
  ChainCode,
  ChainInput,
  ChainMistake,
  ChainOutput,
  ChainState,
  ComposedFilter,
  FilterFunction,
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
export function Filter(options?: { readonly name?: string }): (
  target: Class<{
    filter(
      state: never,
      input: never,
      context: never,
      ...parameters: never[]
    ): MaybePromise<Outcome<unknown>>;
  }>,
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

/** What `filter` returns at run time. */
export class FunctionFilter {
  constructor(
    readonly name: string,
    readonly filter: unknown,
  ) {}
}

/**
 * Makes a filter from a function, for a check that injects nothing. It is named after the function.
 *
 * @example
 * ```ts
 * const atMost = (limit: number) =>
 *   filter({ name: 'atMost' }, (_: State, n: number) => (n <= limit ? ok(n) : reject('too_much', `Over ${limit}`)));
 * ```
 */
export function filter<F extends FilterFunction>(check: F): { readonly filter: F };
/** The same, with the `name` that appears in rejections. */
export function filter<F extends FilterFunction>(
  options: { readonly name?: string },
  check: F,
): { readonly filter: F };
export function filter(...given: unknown[]): unknown {
  const check = given.at(-1);
  if (typeof check !== 'function' || given.length > 2 || /^class\b/.test(String(check)))
    throw new DefinitionError(
      'filter() takes a function of (state, input, context), perhaps after { name }.',
    );
  const options = (given.length === 2 ? given[0] : {}) as { name?: unknown };
  requireOptions('filter()', options, ['name']);
  const { name = check.name || 'anonymous' } = options;
  if (typeof name !== 'string' || name === '')
    throw new DefinitionError('filter(): `name` must be a string that is not empty.');
  return new FunctionFilter(name, check);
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

/** Runs a chain on the part of an input that `conversion` splits off, then combines the output with the rest. */
export function via<C extends ConversionClass | Uninstantiated, const Filters extends readonly AnyFilter[]>(
  conversion: C & NoInfer<ViaMistake<C, Filters>>,
  ...filters: Filters
): ComposedFilter<
  ChainState<Filters>,
  Halves<C>['whole'],
  Combined<C, ChainOutput<Halves<C>['part'], Filters>>,
  ChainCode<Filters>
> {
  return new Composition('via', filters, conversion) as never;
}
