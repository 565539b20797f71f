// The program of a worker process: the order sample, unchanged, with services that keep a ledger.
import { Pool } from 'pg';
import { Stategate } from 'stategate';
import { QueueWorker } from 'stategate/bullmq';
import { PostgresStore } from 'stategate/postgres';
import { orderContainer } from '../../samples/order-fulfilment/container';
import { OrderGraph } from '../../samples/order-fulfilment/order-graph';
import { Ledger } from './ledger';
import { WORKER_LEASE_MS, type WorkerSettings } from './worker-process';

const { url, schema, queue, ownStore }: WorkerSettings = JSON.parse(process.env.WORKER_SETTINGS!);
const pool = new Pool({ connectionString: url, max: 4 }).on('error', () => undefined);
const ledger = new Ledger(pool, schema);
const store = new PostgresStore(ownStore?.url ?? pool, {
  schema,
  leaseMs: WORKER_LEASE_MS,
  timeoutMs: ownStore?.timeoutMs,
});
const gate = new Stategate({
  store,
  container: orderContainer(ledger, ledger),
  logger: { warn: (logged) => process.send!({ logged }), error: (logged) => process.send!({ logged }) },
});
const worker = new QueueWorker(gate, { ...queue, graphs: [OrderGraph], sweepMs: 1000, lockMs: 2000 }).start();

const charge = ledger.charge;
ledger.charge = (...request) => (process.send!({ isCharging: true }), charge(...request));

// Nothing calls process.exit(), so the process ends only if close() leaves nothing behind.
let closing: Promise<void> | undefined;
function shutDown(): void {
  closing ??= worker.close().then(async () => {
    await store.close();
    await pool.end();
    process.channel?.unref();
  });
}
process.on('SIGTERM', shutDown).on('disconnect', shutDown);
process.send!({ isReady: true });
