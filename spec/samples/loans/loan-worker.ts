// The program of a worker process: the loans sample's graph, unchanged.
import { Stategate } from 'stategate';
import { QueueWorker } from 'stategate/bullmq';
import { PostgresStore } from 'stategate/postgres';
import { LoanGraph } from '../../../samples/loans/loan/loan-graph';
import { WORKER_LEASE_MS, type WorkerSettings } from '../../bullmq/worker-process';

const { url, schema, queue }: WorkerSettings = JSON.parse(process.env.WORKER_SETTINGS!);
const log = (message: string, error?: any) =>
  process.send!({ logged: error === undefined ? message : `${message} (${error.code ?? error.name})` });
const gate = new Stategate({
  store: new PostgresStore(url, { schema, leaseMs: WORKER_LEASE_MS }),
  logger: { warn: log, error: log },
});
new QueueWorker(gate, { ...queue, graphs: [LoanGraph], sweepMs: 1000, lockMs: 2000 }).start();

process.on('disconnect', () => process.exit());
process.send!({ isReady: true });
