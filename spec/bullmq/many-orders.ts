// The long form of orders.spec.ts: npm run test:workers -- [--orders 1000] [--kills 10] [--queue redis|postgres]
import { parseArgs } from 'node:util';
import { runOrders } from './order-run';
import { BACKENDS } from './queue-address';

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: {
      orders: { type: 'string', default: '1000' },
      kills: { type: 'string', default: '10' },
      queue: { type: 'string', multiple: true, default: [...BACKENDS] },
    },
  });
  const [orders, kills] = [Number(values.orders), Number(values.kills)];
  if (!(kills >= 1 && orders >= kills))
    throw new Error('--kills takes a number from 1 to that of the orders.');
  for (const kind of values.queue) {
    if (kind !== 'redis' && kind !== 'postgres') throw new Error('--queue takes redis or postgres.');
    console.log(kind, await runOrders(kind, orders, kills));
  }
}

void main();
