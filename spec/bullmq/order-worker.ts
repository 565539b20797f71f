// The program of a worker process: the order sample, unchanged, with services that keep a ledger.
import { Pool } from 'pg';
import { Stategate } from 'stategate';
import { QueueWorker } from 'stategate/bullmq';
import { PostgresStore } from 'stategate/postgres';
import { orderContainer } from '../../samples/order-fulfilment/container';
import { OrderGraph } from '../../samples/order-fulfilment/order-graph';
import { Ledger } from './ledger';

const { url, schema, queue } = JSON.parse(process.env.WORKER_SETTINGS!);
const pool = new Pool({ connectionString: url, max: 4 });
const ledger = new Ledger(pool, schema);
const gate = new Stategate({
  store: new PostgresStore(pool, { schema, leaseMs: 2000 }),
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
    await pool.end();
    process.channel?.unref();
  });
}
process.on('SIGTERM', shutDown).on('disconnect', shutDown);
process.send!({ isReady: true });
