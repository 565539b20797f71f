import { expectTypeOf } from 'expect-type';
import { State } from 'stategate';

interface Shop {
  count: number;
  phase: 'open' | 'closed';
  note?: string;
  log: readonly string[];
  tags?: string[];
  prices: ReadonlyMap<string, number>;
}

export const shop = State.of<Shop>({ count: 0, phase: 'open', log: [], prices: new Map() });
export const inferred = State.of({ count: 0, log: ['start'] });

expectTypeOf(inferred.get('count')).toEqualTypeOf<number>();
expectTypeOf(shop.get('phase')).toEqualTypeOf<'open' | 'closed'>();
expectTypeOf(shop.get('note')).toEqualTypeOf<string | undefined>();
expectTypeOf(shop.getAll()).toEqualTypeOf<Shop>();
expectTypeOf(shop.subset(['count']).getAll()).toEqualTypeOf<{ count: number }>();
expectTypeOf(shop.merge(State.of({ extra: true })).get('extra')).toEqualTypeOf<boolean>();
expectTypeOf(State.of(shop)).toEqualTypeOf<State<Shop>>();
expectTypeOf(
  shop
    .update({ phase: 'closed', note: undefined })
    .append({ log: 'a', tags: 'b' })
    .extend({ log: ['c'] })
    .increment({ count: 1 })
    .put('prices', 'tea', 2)
    .remove('prices', 'tea')
    .splice('log', 0, 1, ['d'])
    .splice('note', 0, 0, 'e')
    .wipe({ keep: ['count'] })
    .wipe({ delete: ['note'] }),
).toEqualTypeOf<State<Shop>>();

// An empty array literal is inferred as never[], which must not stop it from growing.
State.of({ log: [] })
  .append({ log: 'a' })
  .extend({ log: ['b'] })
  .splice('log', 0, 0, ['c']);

// error: '"cuont"' is not assignable to parameter
shop.get('cuont');
// error: '"cuont"' is not assignable to parameter
shop.has('cuont');
// error: Did you mean to write 'count'?
shop.update({ cuont: 1 });
// error: '"ajar"' is not assignable
shop.update({ phase: 'ajar' });
// error: 'number' is not assignable to type 'string'
shop.append({ log: 1 });
// error: 'missing' does not exist
shop.append({ missing: 1 });
// error: Type 'number' is not assignable
shop.increment({ phase: 1 });
// error: 'number' is not assignable to parameter of type 'string'
shop.put('prices', 1, 2);
// error: 'string' is not assignable to parameter of type 'number'
shop.put('prices', 'tea', 'two');
// error: Did you mean '"count"'?
shop.wipe({ keep: ['cuont'] });
// error: Did you mean '"count"'?
shop.subset(['cuont']);
