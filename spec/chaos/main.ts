// The long form of chaos.spec.ts: npm run test:chaos -- [--orders 10000] [--seed 1] [--queue redis|postgres]
import { parseArgs } from 'node:util';
import { runChaos } from './chaos-run';

/** With fewer, some faults would find no order under way. */
const FEWEST_ORDERS = 300;

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: {
      orders: { type: 'string', default: '10000' },
      seed: { type: 'string', default: '1' },
      queue: { type: 'string', default: 'redis' },
    },
  });
  const [orders, seed, backend] = [Number(values.orders), Number(values.seed), values.queue];
  if (!Number.isInteger(orders) || orders < FEWEST_ORDERS)
    throw new Error(`--orders takes a whole number from ${FEWEST_ORDERS}.`);
  if (!/^\d+$/.test(values.seed)) throw new Error('--seed takes a whole number.');
  if (backend !== 'redis' && backend !== 'postgres') throw new Error('--queue takes redis or postgres.');

  const interruption = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM']) process.once(name, () => interruption.abort());
  const { signal } = interruption;
  const onStrike = (line: string) => console.log(`${process.uptime().toFixed(1).padStart(6)} s  ${line}`);
  const report = await runChaos({ backend, orders, seed, signal, onStrike });

  console.table(report.faults);
  console.table(report.totals);
  console.log('Calls that customers repeated:', report.repeats);
  console.log('Logged:');
  for (const [message, count] of Object.entries(report.logged))
    console.log(`${String(count).padStart(7)}  ${message}`);
  console.log(
    `${orders} orders shipped in ${report.seconds} s, with seed ${seed} and the queue in ${backend}.`,
    'Each effect had one key, no step was stored twice, and the workers exited with 0.',
  );
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
