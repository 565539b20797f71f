import type { State } from '../state/state';
import type { Class } from '../support/objects';
import type { MaybePromise } from '../support/task';
import type { StepContext } from './context';
import type { Outcome } from './outcome';

declare const signature: unique symbol;

/** A filter made by `chain`, `via` or `each`. */
export interface ComposedFilter<S, In, Out, Code> {
  /** For the compiler only. */
  readonly [signature]: { state: S; input: In; output: Out; code: Code };
}

/** An instance of a class marked with `@Filter`, or what `filter` gives. */
export interface FilterObject {
  filter(state: never, input: never, context: never): unknown;
}

/** A class marked with `@Filter`. */
export type FilterClass = Class<FilterObject>;

/** What `filter` takes. Written as a method, so that the function may declare a state of its own. */
export type FilterFunction = {
  check(state: State, input: never, context: StepContext): MaybePromise<Outcome<unknown>>;
}['check'];

/** Anything that can stand in a list of filters. */
export type AnyFilter = FilterClass | FilterObject | ComposedFilter<unknown, unknown, unknown, unknown>;

/** The values that a `State` type holds. */
export type Held<T> = T extends State<infer S> ? S : unknown;

/** The instances of a class, or else the value itself. */
export type InstanceOf<T> = T extends Class<infer Instance> ? Instance : T;

type Signature<F> = F extends { readonly [signature]: infer Known }
  ? Known
  : InstanceOf<F> extends { filter: (state: infer S, input: infer I, ...rest: never[]) => infer R }
    ? { state: Held<S>; input: I; output: ValueOf<Awaited<R>>; code: CodeIn<Awaited<R>> }
    : never;
type ValueOf<R> = R extends { ok: true; value: infer V } ? V : never;
type CodeIn<R> = R extends { ok: false; error: { code: infer C } } ? C : never;
type Part<F, K extends string> =
  Signature<F> extends infer Known ? (Known extends Record<K, infer T> ? T : never) : never;

/** A generic `filter<T>(state, value: T)` reads as unknown to unknown, and is taken to pass its input on. */
type After<V, F> = unknown extends Part<F, 'input'> & Part<F, 'output'>
  ? V
  : [Part<F, 'output'>] extends [V]
    ? Part<F, 'output'>
    : F extends PassingOn<V>
      ? V
      : Part<F, 'output'>;

/** Matches `filter<T extends Named>(state, value: T)`, whose output would otherwise read as just `Named`. */
type PassingOn<V> = Class<Passer<V>> | Passer<V>;
type Passer<V> = { filter: (state: never, input: V, context: never) => MaybePromise<Outcome<V>> };

/** What the first filter of a chain takes. */
export type ChainInput<Filters> = Filters extends readonly [infer F, ...infer Rest]
  ? unknown extends Part<F, 'input'> & Part<F, 'output'>
    ? ChainInput<Rest>
    : Part<F, 'input'>
  : unknown;

/** What a chain makes of a `V`. */
export type ChainOutput<V, Filters> = Filters extends readonly [infer F, ...infer Rest]
  ? ChainOutput<After<V, F>, Rest>
  : V;

/** Every code that a chain can reject with. */
export type ChainCode<Filters extends readonly unknown[]> =
  Part<Filters[number], 'code'> extends infer Code extends string ? Code : never;

/** The state that a chain's filters need between them. */
export type ChainState<Filters> = Filters extends readonly [infer F, ...infer Rest]
  ? Part<F, 'state'> & ChainState<Rest>
  : unknown;

/** A type that nothing satisfies. The compiler's error then shows `Message` as a missing property. */
export type Mistake<Message extends string, Details> = { readonly [K in Message]: Details };

/** `unknown` if each filter can take what comes before it, and otherwise the first mistake. */
export type ChainMistake<V, Filters> = Filters extends readonly [infer F, ...infer Rest]
  ? [V] extends [Part<F, 'input'>]
    ? ChainMistake<After<V, F>, Rest>
    : Mistake<
        'A filter cannot take the value before it. Check the order, and that no filter or `input` is missing',
        { filter: F; takes: Part<F, 'input'>; gets: V }
      >
  : unknown;

type NeededKeys<T> = {
  [K in keyof T]-?: undefined extends T[K] ? (unknown extends T[K] ? K : never) : K;
}[keyof T];

/** The most that a literal may stand for: `[]` and `null` say nothing about what will be there later. */
type Loosened<T> = [T] extends [null | undefined]
  ? unknown
  : T extends readonly (infer Item)[]
    ? readonly Loosened<Item>[]
    : T extends ReadonlyMap<infer Id, infer Value>
      ? ReadonlyMap<Id, Value>
      : { [K in keyof T]: Loosened<T[K]> };

/** A first state is often a literal, where `'open'` is inferred as `string`, so a narrower need is no clash. */
type ClashingKeys<Has, Needs> = {
  [K in keyof Needs & keyof Has]: [Has[K]] extends [Needs[K]]
    ? never
    : [NonNullable<Needs[K]>] extends [Loosened<Has[K]>]
      ? never
      : K;
}[keyof Needs & keyof Has];

/** The keys that stop code written for the state `Needs` from running on the state `Has`. */
export type MisfitKeys<Has, Needs> = unknown extends Has
  ? never
  : string extends keyof Needs
    ? never
    : Exclude<NeededKeys<Needs>, keyof Has> | ClashingKeys<Has, Needs>;

/** `unknown` if there are no `Keys`, and otherwise a mistake that lists them. */
export type KeysMistake<Message extends string, Keys> = [Keys] extends [never]
  ? unknown
  : Mistake<Message, Keys>;

/** `unknown` if code written for the state `Needs` can run on the state `Has`, and otherwise the mistake. */
export type StateMistake<Has, Needs> = KeysMistake<
  'The state lacks these keys, or holds another type under them',
  MisfitKeys<Has, Needs>
>;

/** The first of two results that is a mistake. */
export type FirstMistake<A, B> = unknown extends A ? B : A;

/** What a filter takes. */
export type FilterInput<F> = ChainInput<[F]>;

/** What a filter gives. */
export type FilterOutput<F> = ChainOutput<ChainInput<[F]>, [F]>;

/** Marks a type with the codes of the filters that made it. The mark exists only for the compiler. */
export type WithCodes<Code extends string> = string extends Code ? unknown : { readonly '~codes'?: [Code] };

/** The codes that a type is marked with. Without a mark they may be any. */
export type CodesOn<T> = [NonNullable<T>] extends [never]
  ? string
  : Required<NonNullable<T>> extends { readonly '~codes': [infer Code extends string] }
    ? Code
    : string;

/** `unknown` if the codes that `T` is marked with include every `Code`, and otherwise the mistake. */
export type CodeMistake<T, Code> = KeysMistake<
  'The filters can also reject with these codes. Add them to the declared ones',
  Exclude<Code, CodesOn<T>>
>;
