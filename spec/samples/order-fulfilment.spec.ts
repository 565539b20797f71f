import { ActionNotAvailableError, Stategate } from 'stategate';
import { orderContainer } from '../../samples/order-fulfilment/container';
import { MemoryPayments, MemoryWarehouse } from '../../samples/order-fulfilment/memory-services';
import { APPROVAL_DEADLINE_MS, OrderGraph } from '../../samples/order-fulfilment/order-graph';
import { Refusal } from '../../samples/order-fulfilment/services';
import { failure, recordingLogger, rejection } from '../support/helpers';

const APPROVAL = {
  action: 'approve',
  input: { limitCents: 3000 },
  caller: { id: 'mia', role: 'manager' },
} as const;

/** Places an order for books, of which there are ten, and lets the scheduler do what follows. */
async function placeOrder(quantity = 2) {
  const clock = { time: 0, now: () => clock.time };
  const warehouse = new MemoryWarehouse(new Map([['book', 10]]));
  const payments = new MemoryPayments();
  const logger = recordingLogger();
  const gate = new Stategate({ container: orderContainer(warehouse, payments), clock, logger });
  const scheduler = gate.scheduler({ graphs: [OrderGraph] });
  const order = await gate.start(OrderGraph, { id: 'o1' });
  await order.step({ input: { sku: 'book', quantity, unitCents: 1500 } });

  async function settle() {
    await scheduler.tick();
    const { status, state } = await gate.resume(OrderGraph, 'o1');
    const { items } = await gate.history('o1');
    const steps = items.filter(({ kind }) => kind === 'step').map(({ action }) => action);
    return { status, ...state.getAll(), steps: steps.join(' '), stock: warehouse.stock.get('book') };
  }
  await settle();
  return { clock, warehouse, payments, logger, gate, order, settle };
}

it('reserves, waits for approval, charges and ships', async () => {
  const { order, payments, settle, clock, logger } = await placeOrder();
  expect(await settle()).toMatchObject({ status: 'waiting', stage: 'reserved', stock: 8 });
  expect(payments.charges).toEqual([]);

  await order.step(APPROVAL);
  clock.time += APPROVAL_DEADLINE_MS;
  expect(await settle()).toMatchObject({
    status: 'done',
    steps: 'place reserve approve charge ship',
    approvedBy: 'mia',
    trackingCode: 'parcel-1',
  });
  expect(payments.charges).toEqual([{ orderId: 'o1', cents: 3000, refunded: false }]);
  expect([...logger.errors, ...logger.warnings]).toEqual([]);
});

it('rejects a malformed order', async () => {
  const order = await (await placeOrder()).gate.start(OrderGraph);
  const input = { sku: 'book', quantity: 0, unitCents: 1 };
  expect(await rejection(order.step({ input }))).toMatchObject({ code: 'invalid_input' });
});

it.each([
  ['not_a_manager', { caller: { id: 'carl', role: 'customer' } }],
  ['not_a_manager', { caller: undefined }],
  ['over_limit', { input: { limitCents: 2999 } }],
])('rejects an approval as %s, given %j', async (code, change) => {
  const { order, settle } = await placeOrder();
  expect(await rejection(order.run({ ...APPROVAL, ...change }))).toMatchObject({ code });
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
  clock.time += APPROVAL_DEADLINE_MS - 1;
  expect(await settle()).toMatchObject({ stage: 'reserved' });
  clock.time += 1;
  expect(await failure(order.step(APPROVAL))).toBeInstanceOf(ActionNotAvailableError);
  expect(await settle()).toMatchObject({ status: 'done', steps: 'place reserve expire release', stock: 10 });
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
    steps: 'place reserve approve charge cancel refund release',
    stock: 10,
  });
  expect(payments.charges).toEqual([{ orderId: 'o1', cents: 3000, refunded: true }]);
});

it('cancels an order for more than is in stock', async () => {
  const { settle } = await placeOrder(11);
  expect(await settle()).toMatchObject({
    steps: 'place cancel release',
    failure: 'Only 10 of book in stock',
    stock: 10,
  });
});
