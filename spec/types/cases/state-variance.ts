import { expectTypeOf } from 'expect-type';
import type { State } from 'stategate';

interface Small {
  count: number;
}
interface Big extends Small {
  log: string[];
  phase: 'open' | 'closed';
  prices: ReadonlyMap<string, number>;
}

declare const small: State<Small>;
declare const big: State<Big>;
declare const untyped: State;
declare function wants<S>(state: State<S>): void;
declare function wantsUntyped(state: State): void;

wants<Small>(big);
wants<{ phase: string }>(big);
wants<{ count: number; note?: string }>(big);
wants<{ log: readonly string[] }>(big);
wantsUntyped(big);

// error: missing the following properties from type 'Big': log, phase, prices
wants<Big>(small);
// error: Type 'number' is not assignable to type 'string'
wants<{ count: string }>(big);
// error: is not assignable to parameter of type 'State<Small>'
wants<Small>(untyped);

expectTypeOf(untyped.get('anything')).toBeUnknown();
expectTypeOf(untyped.getAll().anything).toBeUnknown();
untyped.update({ a: 1 }).append({ b: 1 }).increment({ c: 1 }).put('d', 1, 2).splice('e', 0, 0, 'x');

export function doubled<S extends Small>(state: State<S>): number {
  return state.get('count') * 2;
}
expectTypeOf(doubled(big)).toBeNumber();

export function read<S, K extends keyof S & string>(state: State<S>, key: K): [S[K], S] {
  return [state.get(key), state.getAll()];
}
expectTypeOf(read(big, 'log')).toEqualTypeOf<[string[], Big]>();
