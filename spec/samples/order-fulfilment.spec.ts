import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ActionNotAvailableError, actionsOf, Stategate } from 'stategate';
import {
  FakeClock,
  matchers,
  type RecordedHistory,
  replayHistory,
  TransitionCoverage,
  tryAction,
} from 'stategate/testing';
import { Billing } from '../../samples/order-fulfilment/actions';
import { orderContainer } from '../../samples/order-fulfilment/container';
import { MemoryPayments, MemoryWarehouse } from '../../samples/order-fulfilment/memory-services';
import { NEW_ORDER } from '../../samples/order-fulfilment/order';
import { APPROVAL_DEADLINE_MS, OrderGraph } from '../../samples/order-fulfilment/order-graph';
import { Payments, Refusal } from '../../samples/order-fulfilment/services';
import { failure, recordingLogger } from '../support/helpers';

expect.extend(matchers);

const coverage = new TransitionCoverage();

const APPROVAL = {
  action: 'approve',
  input: { limitCents: 3000 },
  caller: { id: 'mia', role: 'manager' },
} as const;

/** Places an order for books, of which there are ten, and lets the scheduler do what follows. */
async function placeOrder(quantity = 2) {
  const clock = new FakeClock();
  const warehouse = new MemoryWarehouse(new Map([['book', 10]]));
  const payments = new MemoryPayments();
  const logger = recordingLogger();
  const gate = new Stategate({
    container: orderContainer(warehouse, payments),
    clock,
    logger,
    hooks: [coverage],
  });
  const scheduler = gate.scheduler({ graphs: [OrderGraph] });
  const order = await gate.start(OrderGraph, { id: 'o1' });
  await order.step({ input: { sku: 'book', quantity, unitCents: 1500 } });

  async function settle() {
    await clock.skipWaits(scheduler.tick());
    const { status, state } = await gate.resume(OrderGraph, 'o1');
    return { status, ...state.getAll(), stock: warehouse.stock.get('book') };
  }
  await settle();
  return { clock, warehouse, payments, logger, gate, order, settle };
}

it('reserves, waits for approval, charges and ships', async () => {
  const { order, payments, settle, clock, logger } = await placeOrder();
  expect(await settle()).toMatchObject({ status: 'waiting', stage: 'reserved', stock: 8 });
  expect(payments.charges).toEqual([]);

  await order.step(APPROVAL);
  await clock.advance(APPROVAL_DEADLINE_MS);
  expect(await settle()).toMatchObject({
    status: 'done',
    approvedBy: 'mia',
    trackingCode: 'parcel-1',
  });
  await expect(order).toHaveTakenPath(['place', 'reserve', 'approve', 'charge', 'ship']);
  expect(payments.charges).toEqual([{ orderId: 'o1', cents: 3000, refunded: false }]);
  expect([...logger.errors, ...logger.warnings]).toEqual([]);
});

it('rejects a malformed order', async () => {
  const order = await (await placeOrder()).gate.start(OrderGraph);
  const input = { sku: 'book', quantity: 0, unitCents: 1 };
  await expect(order.step({ input })).rejects.toBeRejectedWith('invalid_input');
});

it.each([
  ['not_a_manager', { caller: { id: 'carl', role: 'customer' } }],
  ['not_a_manager', { caller: undefined }],
  ['over_limit', { input: { limitCents: 2999 } }],
])('rejects an approval as %s, given %j', async (code, change) => {
  const { order, settle } = await placeOrder();
  await expect(order.run({ ...APPROVAL, ...change })).rejects.toBeRejectedWith(code);
  expect(await settle()).toMatchObject({ status: 'waiting', stage: 'reserved' });
});

it('charges once for 50 approvals at once', async () => {
  const { gate, payments } = await placeOrder();
  const charge = jest.spyOn(payments, 'charge');
  const copies = await Promise.all(Array.from({ length: 50 }, () => gate.resume(OrderGraph, 'o1')));
  const outcomes = await Promise.allSettled(copies.map((copy) => copy.run(APPROVAL)));
  expect(outcomes.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
  expect(charge).toHaveBeenCalledTimes(1);
});

it('releases the goods at the deadline, and refuses a late approval', async () => {
  const { order, clock, settle } = await placeOrder();
  await clock.advance(APPROVAL_DEADLINE_MS - 1);
  expect(await settle()).toMatchObject({ stage: 'reserved' });
  await clock.advance(1);
  expect(await failure(order.step(APPROVAL))).toBeInstanceOf(ActionNotAvailableError);
  expect(await settle()).toMatchObject({ status: 'done', stock: 10 });
  await expect(order).toHaveTakenPath(['place', 'reserve', 'expire', 'release']);
});

it('retries a charge whose answer was lost, and takes the money once', async () => {
  const { order, payments, settle } = await placeOrder();
  const realCharge = payments.charge.bind(payments);
  const charge = jest.spyOn(payments, 'charge').mockImplementationOnce(async (...request) => {
    await realCharge(...request);
    throw new Error('Connection reset');
  });
  await order.step(APPROVAL);
  expect(await settle()).toMatchObject({ stage: 'shipped', chargeId: 'charge-1' });
  expect(charge).toHaveBeenCalledTimes(2);
  expect(payments.charges).toHaveLength(1);
});

it.each([
  ['a refused charge', 1, new Refusal('Card declined')],
  ['a failing charge', 4, new Error('Provider down')],
])('releases the goods after %s (tries: %i)', async (_, tries, error) => {
  const { order, payments, settle } = await placeOrder();
  const charge = jest.spyOn(payments, 'charge').mockRejectedValue(error);
  await order.step(APPROVAL);
  expect(await settle()).toMatchObject({ status: 'done', failure: error.message, stock: 10 });
  expect(charge).toHaveBeenCalledTimes(tries);
});

it('refunds and releases an order that cannot be shipped', async () => {
  const { order, warehouse, payments, settle } = await placeOrder();
  jest.spyOn(warehouse, 'ship').mockRejectedValue(new Refusal('No carrier'));
  await order.step(APPROVAL);
  expect(await settle()).toMatchObject({
    stage: 'cancelled',
    stock: 10,
  });
  await expect(order).toHaveTakenPath([
    'place',
    'reserve',
    'approve',
    'charge',
    'cancel',
    'refund',
    'release',
  ]);
  expect(payments.charges).toEqual([{ orderId: 'o1', cents: 3000, refunded: true }]);
});

it('cancels an order for more than is in stock', async () => {
  const { order, settle } = await placeOrder(11);
  expect(await settle()).toMatchObject({
    failure: 'Only 10 of book in stock',
    stock: 10,
  });
  await expect(order).toHaveTakenPath(['place', 'cancel', 'release']);
});

it('charges the total of the order, under an idempotency key', async () => {
  const charge = jest.fn().mockResolvedValue('charge-7');
  const outcome = await tryAction(actionsOf(Billing).charge, {
    state: { ...NEW_ORDER, totalCents: 4200 },
    services: [[Payments, { charge }]],
  });
  expect(outcome.ok && outcome.value.state.getAll()).toMatchObject({
    stage: 'charged',
    chargeId: 'charge-7',
  });
  expect(charge.mock.calls).toEqual([[expect.any(String), 4200, expect.any(String)]]);
});

describe('a recorded order, approved a day later at the second attempt', () => {
  const recorded = JSON.parse(readFileSync(join(__dirname, 'shipped-order.json'), 'utf8')) as RecordedHistory;

  it('takes the same course today', async () => {
    const [warehouse, payments] = [new MemoryWarehouse(), new MemoryPayments()];
    await replayHistory(OrderGraph, recorded, { container: orderContainer(warehouse, payments) });
    expect(payments.charges).toEqual([{ orderId: 'o1', cents: 3000, refunded: false }]);
    expect(warehouse.shipped).toEqual(['o1']);
  });

  it('differs where the goods are out of stock', async () => {
    const container = orderContainer(new MemoryWarehouse(new Map()));
    await expect(replayHistory(OrderGraph, recorded, { container })).rejects.toThrow('differs at entry 2');
  });
});

// Last in the file, since it judges the tests above.
it('has taken every transition', () => {
  expect(coverage.untaken(new Stategate({ container: orderContainer() }).describe(OrderGraph))).toEqual([]);
});
