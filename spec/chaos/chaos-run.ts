import assert from 'node:assert/strict';
import { Pool } from 'pg';
import { Stategate } from 'stategate';
import { QueueProducer } from 'stategate/bullmq';
import { PostgresStore } from 'stategate/postgres';
import { orderContainer } from '../../samples/order-fulfilment/container';
import { Ledger } from '../bullmq/ledger';
import { checkOrders, inLanes } from '../bullmq/order-run';
import type { BackendKind } from '../bullmq/queue-address';
import { WORKER_LEASE_MS } from '../bullmq/worker-process';
import { Customers } from './customers';
import { faultsOf } from './faults';
import { Fleet } from './fleet';
import { Schedule } from './schedule';
import { type Servers, TIMEOUT_MS, withServers } from './servers';

const CUSTOMERS = 40;
const SCHEMA = 'chaos';

/** What a run takes. */
export interface ChaosOptions {
  readonly backend: BackendKind;
  readonly orders: number;
  readonly seed: number;
  /** The names of faults to leave out. */
  readonly without?: readonly string[];
  /** Ends the run early, and still removes its servers. */
  readonly signal?: AbortSignal;
  /** Told of each fault once it is over. */
  readonly onStrike?: (line: string) => void;
}

/** Sends orders through three workers while they, the network and the servers fail. Asserts that all ship once. */
export function runChaos(options: ChaosOptions) {
  return withServers(options.backend, (servers) => run(servers, options));
}

async function run(servers: Servers, options: ChaosOptions) {
  const { backend, orders, seed, without = [], signal: given, onStrike = () => undefined } = options;
  const failure = new AbortController();
  const fail = (error: unknown) => failure.abort(error);
  const signal = AbortSignal.any([failure.signal, ...(given ? [given] : [])]);
  const logged: Record<string, number> = {};
  const log = (message: string) => {
    const kind = message.replace(/order-\d+/, '…').replace(/\d+ ms/, '… ms');
    logged[kind] = (logged[kind] ?? 0) + 1;
  };

  // Only the ledger and the final checks go straight to the server.
  const { url } = servers.store.server;
  const pool = new Pool({ connectionString: url, max: 4 }).on('error', () => undefined);
  const ledger = new Ledger(pool, SCHEMA);
  const auditor = new Stategate({ store: new PostgresStore(pool, { schema: SCHEMA }) });

  const ownStore = { url: servers.store.proxy.url, timeoutMs: TIMEOUT_MS };
  const store = new PostgresStore(ownStore.url, {
    schema: SCHEMA,
    leaseMs: WORKER_LEASE_MS,
    timeoutMs: TIMEOUT_MS,
  });
  const gate = new Stategate({ store, container: orderContainer(), logger: { warn: log, error: log } });
  const producer = new QueueProducer(gate, servers.queueOptions);
  const customers = new Customers(gate, signal);
  const fleet = new Fleet({ url, schema: SCHEMA, queue: servers.queueOptions, ownStore }, log, fail);
  const faults = faultsOf(servers, fleet, backend).filter(({ name }) => !without.includes(name));
  const schedule = new Schedule(faults, orders, seed, signal, onStrike);
  const ids = Array.from({ length: orders }, (_, index) => `order-${index}`);
  const figures = { faults: schedule.tallies, repeats: customers.repeats, logged };

  try {
    await auditor.list();
    await ledger.create();
    await fleet.ready();
    const began = performance.now();
    await inLanes(ids, (id, index) => schedule.reach(index).then(() => customers.order(id)), CUSTOMERS);
    await schedule.calm();
    await inLanes(ids, (id) => customers.reached(id, 'ship'));
    const seconds = Math.round((performance.now() - began) / 100) / 10;

    await fleet.ready();
    signal.throwIfAborted();
    const exits = await fleet.end('SIGTERM');
    assert.deepEqual(exits, [0, 0, 0], `On SIGTERM, the workers ended with: ${exits.join(', ')}`);
    // After the workers, so that a try which outlived its step is in the ledger too.
    const totals = await checkOrders(auditor, ledger, ids);
    for (const [name, { hit }] of Object.entries(schedule.tallies))
      assert.ok(hit > 0, `No ${name} hit anything.`);
    assert.ok(customers.repeats.StoreError + customers.repeats.mayBeStored > 0, 'No caller met a fault.');
    return { seconds, totals, exits, ...figures };
  } catch (cause) {
    fail(cause);
    throw new Error(`The run with seed ${seed} failed: ${JSON.stringify(figures, null, 1)}`, { cause });
  } finally {
    // A fault under way could otherwise start a worker or a server after the rest has gone.
    await schedule.calm().catch(() => undefined);
    await Promise.all([fleet.end('SIGKILL'), producer.close()]);
    await Promise.all([store.close(), pool.end()]);
  }
}
