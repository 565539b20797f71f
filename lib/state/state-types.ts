/** The keys of a state. */
export type Key<S> = keyof S & string;

type Item<T> = unknown extends T ? unknown : T extends readonly (infer I)[] ? I : never;

/** What `append` takes: one item for each array key. */
export type Appendable<S> = { readonly [K in keyof S]?: Item<S[K]> };

/** What `extend` takes: a list of items for each array key. */
export type Extendable<S> = { readonly [K in keyof S]?: readonly Item<S[K]>[] };

type Amount<T> = unknown extends T
  ? number | bigint
  : T extends number
    ? number
    : T extends bigint
      ? bigint
      : never;

/** What `increment` takes: an amount for each numeric key. */
export type Incrementable<S> = { readonly [K in keyof S]?: Amount<S[K]> };

/** The key type of a map. */
export type MapId<T> = unknown extends T ? unknown : T extends ReadonlyMap<infer I, unknown> ? I : never;

/** The value type of a map. */
export type MapValue<T> = unknown extends T ? unknown : T extends ReadonlyMap<unknown, infer V> ? V : never;

/** What `splice` can insert into a value. */
export type Insertable<T> = unknown extends T
  ? string | readonly unknown[]
  : T extends string
    ? string
    : T extends readonly (infer I)[]
      ? readonly I[]
      : never;

/** The state of code that has not declared its own. */
export type AnyState = Record<string, unknown>;
