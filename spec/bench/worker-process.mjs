// One worker for the `workers` workload. It loads, starts when told to, and closes when its parent lets go.
import { counterTo } from './counter.mjs';
import { fromRoot } from './stategate.mjs';

const [schema, steps] = process.argv.slice(2);
const store = new (fromRoot('stategate/postgres').PostgresStore)(process.env.STATEGATE_POSTGRES_URL, {
  schema,
});
const gate = new (fromRoot('stategate').Stategate)({ store });
const graphs = [counterTo(Number(steps)).toGraph('counter')];
const worker = new (fromRoot('stategate/bullmq').QueueWorker)(gate, {
  redis: process.env.STATEGATE_REDIS_URL,
  name: schema,
  graphs,
});

process.once('message', () => worker.start());
process.once('disconnect', () => worker.close().then(() => store.close()));
process.send('loaded');
