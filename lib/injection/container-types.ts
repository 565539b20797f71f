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
