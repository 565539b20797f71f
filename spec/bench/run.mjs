// Usage: npm run bench [-- workload...]. Exits with 1 if a target is missed. docs/benchmarks.md has the method.
import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { fileURLToPath } from 'node:url';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const format = (value) => value.toLocaleString('en', { maximumSignificantDigits: 3 });

const known = readdirSync(here('workloads')).map((file) => file.replace('.mjs', ''));
const asked = process.argv.slice(2);
const unknown = asked.filter((name) => !known.includes(name));
if (unknown.length > 0) {
  console.error(`No workload is called ${unknown.join(', ')}. There are: ${known.join(', ')}.`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
for (const name of asked.length > 0 ? asked : known) {
  const { title, needs = [], contenders, targets = [] } = await import(`./workloads/${name}.mjs`);
  console.log(`\n${name}: ${title}`);
  const missing = needs.filter((variable) => !process.env[variable]);
  if (missing.length > 0) {
    console.log(`  SKIP: set ${missing.join(' and ')} to run it`);
    continue;
  }
  const results = {};
  for (const contender of Object.keys(contenders)) {
    const args = ['--expose-gc', here('measure.mjs'), `${name}.mjs`, contender];
    const output = execFileSync(process.execPath, args, {
      encoding: 'utf8',
      env: { ...process.env, NODE_ENV: 'production' },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    results[contender] = JSON.parse(output.trim().split('\n').at(-1));
    const metrics = Object.entries(results[contender]).map(([metric, value]) => `${format(value)} ${metric}`);
    console.log(`  ${contender.padEnd(34)} ${metrics.join(', ')}`);
  }
  for (const { what, of, atLeast = -Infinity, atMost = Infinity } of targets) {
    const value = of(results);
    const met = value >= atLeast && value <= atMost;
    console.log(
      `  ${met ? 'met   ' : 'MISSED'} ${what}: ${format(value)} (${atMost === Infinity ? `at least ${atLeast}` : `at most ${atMost}`})`,
    );
    if (!met) process.exitCode = 1;
  }
}
