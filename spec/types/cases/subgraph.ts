import { expectTypeOf } from 'expect-type';
import { action, type Application, ApplicationBuilder, Graph, type State, subgraph } from 'stategate';
import { FineGraph } from './graph-decorator';
import { gate } from './user-admin';

export type Review = { amount: number; approved: boolean };
export type Order = { total: number; shipped: boolean };

export const ReviewGraph = new ApplicationBuilder()
  .withState<Review>({ amount: 0, approved: false })
  .withActions({
    approve: action({ input: Boolean, writes: ['approved'] }, (state: State<Review>, approved) =>
      state.update({ approved }),
    ),
    comment: action({ input: String }, (state: State<Review>) => state),
  })
  .withEntrypoint('approve')
  .toGraph('review');

export const review = subgraph(ReviewGraph, {
  reads: ['total'],
  writes: ['shipped'],
  state: (order: State<Order>) => ({ amount: order.get('total') }),
  update(child, order) {
    expectTypeOf(child.state).toEqualTypeOf<State<Review>>();
    expectTypeOf(order).toEqualTypeOf<State<Order>>();
    return order.update({ shipped: child.state.get('approved') });
  },
});

const state: Order = { total: 0, shipped: false };
export const actions = { review, ship: action({}, (order: State<Order>) => order) };

@Graph({ name: 'order', state, actions, transitions: [['review', 'ship']], entrypoint: 'review' })
export class OrderGraph {
  declare state: Order;
  declare actions: typeof actions;
}

export const nested = new ApplicationBuilder().withActions({ order: subgraph(OrderGraph) }).build();
export const untyped = new ApplicationBuilder().withActions({ fine: subgraph(FineGraph) }).build();

export async function drive() {
  const order = await gate.start(OrderGraph);
  expectTypeOf(order.available()).toEqualTypeOf<
    ('review' | 'ship' | 'review/approve' | 'review/comment')[]
  >();
  expectTypeOf(order).toExtend<Application>();
  await order.step({ action: 'review/approve', input: true });
  await order.step({ action: 'review' });
  await order.run({ input: true });
  await order.validate('review/comment', 'Fine');
  await nested.step({ action: 'order/review/approve', input: true });
  await untyped.step({ action: 'fine/pay', input: 5 });

  // error: 'string' is not assignable to type 'boolean
  await order.step({ action: 'review/approve', input: 'yes' });
  // error: Property 'input' is missing
  await order.step({ action: 'review/approve' });
  // error: '"review/ship"' is not assignable
  await order.step({ action: 'review/ship' });
  // error: 'string' is not assignable to type 'boolean
  await nested.step({ action: 'order/review/approve', input: 'yes' });
  return order;
}

// error: 'string' is not assignable to type 'number
subgraph(ReviewGraph, { state: () => ({ amount: 'much' }) });
// error: '"totl"' is not assignable
subgraph(ReviewGraph, { reads: ['totl'], state: (order: State<Order>) => ({ amount: order.get('total') }) });
// error: '"verdict"' is not assignable
subgraph(ReviewGraph, { update: (child, order) => order.update({ verdict: child.state.get('verdict') }) });
// error: is not assignable to type 'State<Order>'
subgraph(ReviewGraph, { update: (child, _: State<Order>) => child.state });
// error: is not assignable to parameter
subgraph(actions.ship);
// error: The state lacks these keys
new ApplicationBuilder().withState({ total: 0 }).withActions({ review });
