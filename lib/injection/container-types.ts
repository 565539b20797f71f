import type { Class } from '../support/objects';

/** What a service is bound under. */
export type Token = string | symbol | Class;

/** An inversify container. The type is structural, so one from any copy of inversify 7 or 8 fits. */
export interface ContainerLike {
  isBound(token: never): boolean;
  get(token: never): unknown;
  getAsync(token: never): Promise<unknown>;
}

/** Values that one call injects, by token: a `Map`, a list of pairs, or an object. */
export type Scope = Iterable<readonly [Token, unknown]> | Readonly<Record<string | symbol, unknown>>;

/**
 * Gives a gate the instances of its filters, conversions, actions and hooks. The default one uses inversify. A gate that
 * is given another makes none of those classes itself.
 *
 * @example
 * ```ts
 * const gate = new Stategate({ resolver: { resolve: (type) => injector.get(type) } });
 * ```
 */
export interface Resolver {
  /**
   * Gives the instance for one use of a class, or a promise of it. `scope` is the call's own, if it has one. With `sync`,
   * the call cannot wait for a promise.
   */
  resolve(type: Class, scope: ReadonlyMap<Token, unknown> | undefined, sync: boolean): unknown;
  /** Says why a class could not be resolved, in one sentence for each mistake. It should construct nothing. */
  check?(type: Class): readonly string[];
  /** Names what a class injects that only a caller can supply, so that the gate can warn if a timer sets it off. */
  scopedNeeds?(type: Class): readonly string[];
}
