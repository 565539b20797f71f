// npm run test:simulation -- [--seeds N] [--from S] [--seed S] [--store sqlite]
import { parseArgs } from 'node:util';
import { SqliteStore } from 'stategate/sqlite';
import { report } from './report';
import { inMemory, simulate, type Simulation, type StoreMaker } from './simulate';

const STORES: Record<string, StoreMaker> = {
  memory: inMemory,
  sqlite: (options) => new SqliteStore(':memory:', options),
};
const EXAMPLES = 8;

async function main(): Promise<boolean> {
  const { values } = parseArgs({
    options: {
      seeds: { type: 'string', default: '20000' },
      from: { type: 'string', default: '1' },
      seed: { type: 'string' },
      store: { type: 'string', default: 'memory' },
    },
  });
  const makeStore = STORES[values.store];
  if (makeStore === undefined) throw new Error('--store takes memory or sqlite.');
  if (values.seed === undefined)
    return runMany(whole('from', values.from), whole('seeds', values.seeds), values.store);

  const run = await simulate(whole('seed', values.seed), makeStore);
  console.log(report(run, Infinity, values.store));
  return run.violations.length === 0;
}

async function runMany(from: number, seeds: number, store: string): Promise<boolean> {
  const began = performance.now();
  const totals: Record<string, number> = {};
  const failures = new Map<string, string[]>();
  let first: Simulation | undefined;
  let failed = 0;
  for (let seed = from; seed < from + seeds; seed++) {
    const run = await simulate(seed, STORES[store]);
    for (const [name, count] of Object.entries(run.counters)) totals[name] = (totals[name] ?? 0) + count;
    if (run.violations.length === 0) continue;
    failed++;
    first ??= run;
    for (const { invariant, detail } of run.violations) {
      if (!failures.has(invariant)) failures.set(invariant, []);
      failures.get(invariant)!.push(`seed ${seed}: ${detail}`);
    }
  }

  if (first !== undefined) console.log(`${report(first, undefined, store)}\n`);
  console.log('What happened:');
  for (const name of Object.keys(totals).sort()) console.log(`${String(totals[name]).padStart(9)}  ${name}`);
  for (const [invariant, found] of failures)
    console.log([`\n${invariant}: ${found.length} seeds`, ...found.slice(0, EXAMPLES)].join('\n  '));
  const each = ((performance.now() - began) / seeds).toFixed(1);
  console.log(`\n${failed} of ${seeds} seeds failed, at ${each} ms a seed.`);
  return failed === 0;
}

function whole(option: string, text: string): number {
  if (!/^\d+$/.test(text)) throw new Error(`--${option} takes a whole number.`);
  return Number(text);
}

main().then(
  (hasPassed) => (process.exitCode = hasPassed ? 0 : 1),
  (error) => {
    console.error(error);
    process.exitCode = 2;
  },
);
