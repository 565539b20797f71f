import { UsageError } from '../errors';
import type { Scope, Token } from './container-types';

/** A call's scope, read once. */
export type ScopeValues = ReadonlyMap<Token, unknown>;

/** Reads a call's `scope` option in any of its forms. */
export function readScope(scope: Scope | undefined): ScopeValues | undefined {
  if (scope === undefined) return undefined;
  if (typeof scope === 'object' && scope !== null) {
    if (!(Symbol.iterator in scope))
      return new Map(Reflect.ownKeys(scope).map((token) => [token, scope[token]]));
    const pairs = [...(scope as Iterable<[Token, unknown]>)];
    if (pairs.every((pair) => Array.isArray(pair) && pair[0] !== undefined)) return new Map(pairs);
  }
  throw new UsageError(
    'invalid_argument',
    '`scope` takes [token, value] pairs, a Map, or an object keyed by token.',
  );
}
