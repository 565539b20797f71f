// `State` is declared covariant. The compiler can confirm that only while these types test their
// parameter on the left of `extends`, so none of them asks `unknown extends T`.

/** The state of code that has not declared its own: any key, holding `unknown`. Every state fits it. */
export type AnyState = unknown;

/** The keys of a state. */
export type Key<S> = (keyof S & string) | ([keyof S] extends [never] ? string : never);

/** What a state holds under a key. */
export type ValueAt<S, K extends string> = (S & Record<string, unknown>)[K];

/** A state as a plain object. */
export type Contents<S> = [keyof S] extends [never] ? S & Record<string, unknown> : S;

/** `Loose` for a value of unknown type, and nothing for a value that is known to be of the wrong one. */
type IfUntyped<T, Loose> = T extends string | number | bigint | boolean | symbol | object | null | undefined
  ? never
  : Loose;

/** The literal `[]` is inferred as `never[]`, which says nothing about its future items. */
type Item<T> = T extends readonly (infer I)[] ? ([I] extends [never] ? unknown : I) : IfUntyped<T, unknown>;

/** What `append` takes: one item for each array key. */
export type Appendable<S> = { readonly [K in keyof S]?: Item<S[K]> };

/** What `extend` takes: a list of items for each array key. */
export type Extendable<S> = { readonly [K in keyof S]?: readonly Item<S[K]>[] };

type Amount<T> = T extends number ? number : T extends bigint ? bigint : IfUntyped<T, number | bigint>;

/** What `increment` takes: an amount for each numeric key. */
export type Incrementable<S> = { readonly [K in keyof S]?: Amount<S[K]> };

/** The key type of a map. */
export type MapId<T> = T extends ReadonlyMap<infer I, unknown> ? I : IfUntyped<T, unknown>;

/** The value type of a map. */
export type MapValue<T> = T extends ReadonlyMap<unknown, infer V> ? V : IfUntyped<T, unknown>;

/** What `splice` can insert into a value. */
export type Insertable<T> = T extends string
  ? string
  : T extends readonly unknown[]
    ? readonly Item<T>[]
    : IfUntyped<T, string | readonly unknown[]>;
