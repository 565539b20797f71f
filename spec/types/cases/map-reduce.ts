import { expectTypeOf } from 'expect-type';
import { Action, action, ApplicationBuilder, type ChildResult, mapReduce, type State } from 'stategate';
import { type Review, ReviewGraph } from './subgraph';

export type Basket = { amounts: number[]; total: number };
export type Line = { amount: number };

@Action()
export class Price {
  run(line: State<Line>) {
    return Promise.resolve(line.get('amount') * 2);
  }
}
export const label = action({}, (state: State<Line>) => ({ result: `${state.get('amount')}`, state }));

const lines = (basket: State<Basket>) => basket.get('amounts').map((amount) => ({ amount }));

export const oneClass = mapReduce({
  writes: ['total'],
  states: (basket: State<Basket>) => basket.get('amounts').map((amount) => ({ amount })),
  each: Price,
  concurrency: 2,
  reduce(children, basket) {
    expectTypeOf(children).toEqualTypeOf<ChildResult<Line, number>[]>();
    expectTypeOf(basket).toEqualTypeOf<State<Basket>>();
    return basket.update({ total: children.length });
  },
});

export const oneFunction = mapReduce({
  states: lines,
  each: label,
  reduce(children, basket) {
    expectTypeOf(children[0]!.result).toBeString();
    return basket;
  },
});

export const oneGraph = mapReduce({
  states: lines,
  each: ReviewGraph,
  reduce(children, basket) {
    expectTypeOf(children).toEqualTypeOf<ChildResult<Review>[]>();
    return basket;
  },
});

export const severalActions = mapReduce({
  each: [Price, label],
  reduce(children, line: State<Line>) {
    expectTypeOf(children.map(({ result }) => result)).toEqualTypeOf<(number | string)[]>();
    return line;
  },
});

export const mixed = mapReduce({
  states: lines,
  each: [Price, ReviewGraph],
  reduce(children, basket) {
    expectTypeOf(children).toEqualTypeOf<(ChildResult<Line, number> | ChildResult<Review>)[]>();
    return basket;
  },
});

const app = new ApplicationBuilder()
  .withState<Basket>({ amounts: [], total: 0 })
  .withActions({ oneClass })
  .build();
// error: 'number' is not assignable to type 'undefined'
void app.step({ action: 'oneClass', input: 1 });

// error: 'string' is not assignable to type 'number
mapReduce({ states: () => [{ amount: 'much' }], each: Price, reduce: (_, parent) => parent });
// error: 'string' is not assignable to type 'number
mapReduce({ states: () => [{ amount: 'much' }], each: ReviewGraph, reduce: (_, parent) => parent });
// error: Property 'amount' is missing
mapReduce({ states: () => [{}], each: Price, reduce: (_, parent) => parent });
// error: Property 'amount' is missing
mapReduce({ states: () => [{ approved: true }], each: [Price, ReviewGraph], reduce: (_, parent) => parent });
mapReduce({ states: () => [{ approved: true }], each: ReviewGraph, reduce: (_, parent) => parent });
// error: '"totl"' is not assignable
mapReduce({ writes: ['totl'], states: lines, each: Price, reduce: (_, basket) => basket });
// error: Property 'reduce' is missing
mapReduce({ states: lines, each: Price });
// error: 'string' is not assignable
mapReduce({ each: 'price', reduce: (_, parent) => parent });
// error: The state lacks these keys
new ApplicationBuilder().withState({ total: 0 }).withActions({ oneClass });
