import { DefinitionError, Stategate, UsageError } from 'stategate';
import { QueueProducer, QueueWorker } from 'stategate/bullmq';
import { OrderGraph } from '../../samples/order-fulfilment/order-graph';
import { count, graphOf } from '../support/graphs';

// No worker here is started, so nothing connects.
const valid = { redis: 'redis://queue.invalid', graphs: [graphOf({ count }).toGraph('once')] };

it.each([
  [{ redis: undefined }, 'either `redis` or `postgres`'],
  [{ redis: '' }, 'either `redis` or `postgres`'],
  [{ postgres: 'postgres://queue.invalid' }, 'either `redis` or `postgres`'],
  [{ redis: undefined, postgres: { connect() {} } }, 'its own pool'],
  [{ name: 'a:b' }, 'without a colon'],
  [{ propagation: {} }, 'capture and within'],
  [{ graphs: [] }, '`graphs`'],
  [{ concurrency: 0 }, 'concurrency must be'],
  [{ sweepMs: Infinity }, 'sweepMs must be'],
  [{ sweep: 5 }, 'no option "sweep"'],
])('refuses a worker with %j', (change, message) => {
  const make = () => new QueueWorker(new Stategate(), { ...valid, ...change } as any);
  expect(make).toThrow(UsageError);
  expect(make).toThrow(message);
});

it('refuses a producer without a queue', () => {
  expect(() => new QueueProducer(new Stategate(), {})).toThrow(UsageError);
});

it('finds a missing service before it takes a job', () => {
  expect(() => new QueueWorker(new Stategate(), { ...valid, graphs: [OrderGraph] })).toThrow(DefinitionError);
});

it('does not start a worker that is closed', async () => {
  const worker = new QueueWorker(new Stategate(), valid);
  await worker.close();
  expect(() => worker.start()).toThrow('is closed');
});
