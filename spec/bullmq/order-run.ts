import assert from 'node:assert/strict';
import { Pool } from 'pg';
import { ConflictError, Stategate } from 'stategate';
import { QueueProducer } from 'stategate/bullmq';
import { PostgresStore } from 'stategate/postgres';
import { orderContainer } from '../../samples/order-fulfilment/container';
import { OrderGraph } from '../../samples/order-fulfilment/order-graph';
import { allocateAddress } from '../services/store-address';
import { pause } from '../support/helpers';
import { Ledger } from './ledger';
import { allocateQueue, type BackendKind } from './queue-address';
import { until } from './until';
import { WorkerProcess } from './worker-process';

const STEPS = ['place', 'reserve', 'approve', 'charge', 'ship'];
const CUSTOMERS = 20;

/** The two calls that an order needs from outside. */
export const PLACE = { input: { sku: 'book', quantity: 1, unitCents: 1500 } };
export const APPROVE = {
  action: 'approve',
  input: { limitCents: 1500 },
  caller: { id: 'mia', role: 'manager' },
} as const;

/**
 * Sends orders through three worker processes. `kills` times, spread over the run, a worker is killed and
 * replaced, and halfway the queue is emptied. Asserts that nothing was lost or done twice.
 */
export async function runOrders(backend: BackendKind, orders: number, kills: number) {
  const { address, remove } = allocateAddress('postgres');
  assert(address.kind === 'postgres');
  const queue = allocateQueue(backend);
  const pool = new Pool({ connectionString: address.url, max: 6 });
  const ledger = new Ledger(pool, address.schema);
  const store = new PostgresStore(pool, { schema: address.schema });
  const gate = new Stategate({ store, container: orderContainer() });
  const producer = new QueueProducer(gate, queue.options);
  const logged: Record<string, number> = {};
  const settings = { ...address, queue: queue.options };
  const spawn = () =>
    new WorkerProcess(settings, (message) => {
      logged[message] = (logged[message] ?? 0) + 1;
    });
  const workers = [spawn(), spawn(), spawn()];
  const ids = Array.from({ length: orders }, (_, index) => `order-${index}`);
  const report = { orders, kills: 0, jobsEmptied: 0 };

  /** Places and approves a batch of orders, and leaves the rest to the workers. */
  async function submit(batch: string[]) {
    await inLanes(batch, async (id) => {
      const order = await gate.start(OrderGraph, { id });
      await order.step(PLACE);
    });
    await inLanes(batch, async (id) => {
      await until(async () => (await gate.find(id))!.action === 'reserve');
      await until(() => approve(gate, id));
    });
  }

  /** Waits for a worker to be in the middle of a charge, or kills any if the batch is through already. */
  async function killOne(submitted: Promise<void>) {
    const since = Date.now();
    const charging = () => workers.findIndex(({ chargedAt }) => chargedAt > since);
    let isThrough = false;
    submitted.finally(() => pause(200).then(() => (isThrough = true))).catch(() => undefined);
    await until(() => isThrough || charging() >= 0, 120_000);
    const index = Math.max(charging(), 0);
    assert.equal(await workers[index]!.end('SIGKILL'), 'SIGKILL');
    workers[index] = spawn();
    report.kills++;
  }

  /** The dead worker's jobs are still locked, so there are always some to lose. */
  async function emptyQueue() {
    report.jobsEmptied = await queue.size('active', 'waiting', 'delayed');
    await queue.empty();
  }

  try {
    await gate.list();
    await ledger.create();
    await until(() => workers.every(({ isReady }) => isReady));
    const startedAt = Date.now();
    for (let round = 0; round < kills; round++) {
      await until(() => workers.some(({ isReady }) => isReady));
      const submitted = submit(ids.filter((_, index) => index % kills === round));
      const isHalfway = round === Math.floor(kills / 2);
      await Promise.all([submitted, killOne(submitted).then(() => (isHalfway ? emptyQueue() : undefined))]);
    }
    await inLanes(ids, (id) => until(async () => (await gate.find(id))!.status === 'done'));
    const seconds = Math.round((Date.now() - startedAt) / 100) / 10;

    const totals = await checkOrders(gate, ledger, ids);

    await until(() => workers.every(({ isReady }) => isReady));
    for (const code of await Promise.all(workers.map((worker) => worker.end('SIGTERM'))))
      assert.equal(code, 0);
    return { ...report, seconds, totals, logged };
  } catch (cause) {
    const { items } = await gate.list({ limit: 1000 });
    const odd = items.filter(({ status, action }) => status !== 'waiting' && action !== 'ship').slice(0, 5);
    const jobs = await Promise.all(
      ['active', 'waiting', 'delayed'].map(async (s) => [s, await queue.size(s)]),
    );
    throw new Error(`The run failed: ${JSON.stringify({ report, logged, jobs, odd })}`, { cause });
  } finally {
    await Promise.all([producer.close(), ...workers.map((worker) => worker.end('SIGKILL'))]);
    await pool.end();
    await Promise.all([queue.remove(), remove()]);
  }
}

/** Asserts that each order stored each step once, and had each effect under one key. Gives the ledger's totals. */
export async function checkOrders(gate: Stategate, ledger: Ledger, ids: string[]) {
  const orders = ids.length;
  await inLanes(ids, async (id) => {
    const { items } = await gate.history(id);
    const committed = items.map(({ kind, action }) => `${kind} ${action}`);
    assert.equal(committed.join(), STEPS.map((step) => `step ${step}`).join(), `The journal of ${id}`);
  });
  const totals = await ledger.totals();
  assert.equal(Object.keys(totals).sort().join(), 'charge,reserve,ship');
  for (const [kind, total] of Object.entries(totals))
    assert.ok(total.effects === orders && total.orders === orders, `${kind}: ${JSON.stringify(total)}`);
  return totals;
}

/** Gives false if a worker holds the order. */
async function approve(gate: Stategate, id: string): Promise<boolean> {
  try {
    const order = await gate.resume(OrderGraph, id);
    await order.step(APPROVE);
    return true;
  } catch (error) {
    if (error instanceof ConflictError) return false;
    throw error;
  }
}

/** Works through `ids` in order, so many at a time. */
export async function inLanes(
  ids: string[],
  work: (id: string, index: number) => Promise<void>,
  lanes = CUSTOMERS,
): Promise<void> {
  const left = ids.entries();
  const lane = async () => {
    for (const [index, id] of left) await work(id, index);
  };
  await Promise.all(Array.from({ length: lanes }, lane));
}
