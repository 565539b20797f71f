// What queries and the inspector's overview cost among a million applications: npm run test:queries -- [--store sqlite|postgres]
import assert from 'node:assert/strict';
import { parseArgs } from 'node:util';
import type { Stategate } from 'stategate';
import { serveInspector } from 'stategate/inspector';
import { allocateAddress } from '../services/store-address';
import { openCrowded } from './crowded-store';

const CLAIMS = 1_000_000;
const [PAGE_MS, OVERVIEW_MS] = [50, 1000];
type Crowd = Awaited<ReturnType<typeof openCrowded>>;

/** Claim `i`: a thousand managers, a thousand amounts, and a year of hourly deadlines. Half of the claims are open. */
const claimOf = (i: number) => ({
  id: `row${i}`,
  manager: `m${(i * 7) % 997}`,
  cents: (i * 31) % 1009,
  dueAt: (i * 13) % 8761,
  status: i % 100 === 0 ? 'failed' : i % 2 === 0 ? 'waiting' : 'done',
  action: i % 2 === 1 ? 'pay' : i % 50_002 === 0 ? 'escalate' : i % 3 === 0 ? 'approve' : 'submit',
});
type Claim = ReturnType<typeof claimOf>;

const PAGES: [name: string, query: object, matches: (claim: Claim) => boolean][] = [
  [
    'one manager, one action and a range, by date',
    { action: 'submit', where: { manager: 'm5', cents: { gte: 500 } }, orderBy: 'dueAt' },
    (claim) => claim.action === 'submit' && claim.manager === 'm5' && claim.cents >= 500,
  ],
  ['one manager, the newest first', { where: { manager: 'm5' } }, (claim) => claim.manager === 'm5'],
  [
    'three managers, the largest first',
    {
      status: 'waiting',
      where: { manager: { in: ['m1', 'm2', 'm3'] } },
      orderBy: 'cents',
      direction: 'desc',
    },
    (claim) => claim.status === 'waiting' && /^m[123]$/.test(claim.manager),
  ],
  ['a narrow range, the newest first', { where: { cents: { gt: 1005 } } }, (claim) => claim.cents > 1005],
  ['a rare action', { action: 'escalate' }, (claim) => claim.action === 'escalate'],
  [
    'a value that none has',
    { where: { manager: 'nobody', cents: { gte: 1 } }, orderBy: 'dueAt' },
    () => false,
  ],
  [
    'a wide range of the open ones, by date',
    { status: 'waiting', where: { cents: { gte: 500 } }, orderBy: 'dueAt' },
    (claim) => claim.status === 'waiting' && claim.cents >= 500,
  ],
  ['all, by date', { orderBy: 'dueAt', direction: 'desc' }, () => true],
];

/** The term of a number or a `Date` that is not negative, as docs/stored-format.md defines it. */
function termOf(value: number | Date): string {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(Number(value));
  bytes[0]! |= 0x80;
  return (value instanceof Date ? '3' : '2') + bytes.toString('hex');
}

/** Writes the rows that a store would, without journals. */
async function fill({ sql }: Crowd): Promise<void> {
  await sql('CREATE TABLE terms (n integer PRIMARY KEY, cents text, due text)');
  const terms = Array.from(
    { length: 8761 },
    (_, n) => `(${n}, '${termOf(n)}', '${termOf(new Date(n * 3_600_000))}')`,
  );
  await sql(`INSERT INTO terms VALUES ${terms.join()}`);
  const action =
    "CASE WHEN i % 2 = 1 THEN 'pay' WHEN i % 50002 = 0 THEN 'escalate' WHEN i % 3 = 0 THEN 'approve' ELSE 'submit' END";
  const [manager, cents, due] = ["'m' || (serial * 7 % 997)", 'serial * 31 % 1009', 'serial * 13 % 8761'];
  const indexed = `'{"manager":"' || ${manager} || '","cents":' || (${cents}) || ',"dueAt":["' || (SELECT due FROM terms WHERE n = ${due}) || '"]}'`;
  await sql(`WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${CLAIMS})
    INSERT INTO stategate_applications (serial, tenant, id, graph, nonce, created_at, updated_at, status, action, resting_action, wake_at, failure, indexed)
    SELECT i, '', 'row' || i, 'claim', 'n', 1, 1, CASE WHEN i % 100 = 0 THEN 'failed' WHEN i % 2 = 0 THEN 'waiting' ELSE 'done' END, ${action}, ${action},
      CASE WHEN i % 200 = 2 THEN i WHEN i % 10 = 4 THEN 9000000000000 END,
      CASE WHEN i % 100 = 0 THEN '{"action":"pay","error":"Error: E' || substr('abc', i % 3 + 1, 1) || '"}' END, ${indexed.replaceAll('serial', 'i')} FROM n`);
  for (const [key, term] of [
    ['manager', `'4' || ${manager}`],
    ['cents', `(SELECT cents FROM terms WHERE n = ${cents})`],
    ['dueAt', `(SELECT due FROM terms WHERE n = ${due})`],
  ])
    await sql(
      `INSERT INTO stategate_indexed SELECT serial, '${key}', graph, ${term} FROM stategate_applications`,
    );
  await sql('DROP TABLE terms');
}

/** The median of five runs, in milliseconds, with what the last gave. */
async function timed<T>(work: () => Promise<T>): Promise<[ms: number, result: T]> {
  const runs: [number, T][] = [];
  for (let run = 0; run < 5; run++) {
    const started = performance.now();
    const result = await work();
    runs.push([Math.round((performance.now() - started) * 10) / 10, result]);
  }
  return [runs.map(([ms]) => ms).sort((a, b) => a - b)[2]!, runs[4]![1]];
}

async function measurePages(gate: Stategate, claims: readonly Claim[], missed: string[]): Promise<void> {
  for (const [name, query, matches] of PAGES) {
    const { orderBy, direction = orderBy ? 'asc' : 'desc', ...filter }: any = query;
    const expected = claims.filter(matches).sort((a, b) => (orderBy ? a[orderBy] - b[orderBy] : 0));
    if (direction === 'desc') expected.reverse();
    const [firstMs, first] = await timed(() => gate.list({ graph: 'claim', ...query }));
    const [nextMs, next] = await timed(
      async () => first.cursor && gate.list({ graph: 'claim', ...query, cursor: first.cursor }),
    );
    const [countMs, count] = await timed(() => gate.count({ graph: 'claim', ...filter }));
    const ids = [...first.items, ...(next ? next.items : [])].map(({ id }) => id);
    assert.deepEqual([ids, count], [expected.slice(0, 200).map(({ id }) => id), expected.length]);
    console.log(`  ${name}: ${firstMs} ms, the next page ${nextMs} ms; counting all ${count}, ${countMs} ms`);
    if (Math.max(firstMs, nextMs) >= PAGE_MS) missed.push(name);
  }
}

async function measureOverview({ store }: Crowd, missed: string[]): Promise<void> {
  const inspector = await serveInspector(store);
  const load = async (): Promise<any> => (await fetch(`${inspector.url}api/overview`)).json();
  const [ms, { graphs }] = await timed(load).finally(() => inspector.close());
  const [{ total, failures, due }] = graphs;
  assert.deepEqual([total, failures.length, due.count], [CLAIMS, 3, CLAIMS / 200]);
  console.log(`  the overview: ${ms} ms`);
  if (ms >= OVERVIEW_MS) missed.push('the overview');
}

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: { store: { type: 'string', multiple: true, default: ['sqlite', 'postgres'] } },
  });
  const claims = Array.from({ length: CLAIMS }, (_, at) => claimOf(at + 1));
  const missed: string[] = [];
  for (const kind of values.store) {
    if (kind !== 'sqlite' && kind !== 'postgres') throw new Error('--store takes sqlite or postgres.');
    const { address, remove } = allocateAddress(kind);
    const crowd = await openCrowded(address);
    try {
      console.log(`${kind}, with ${CLAIMS} claims`);
      await fill(crowd);
      if (kind === 'postgres') await crowd.sql('VACUUM ANALYZE stategate_applications, stategate_indexed');
      await measurePages(crowd.gate, claims, missed);
      await measureOverview(crowd, missed);
    } finally {
      await crowd.close();
      await remove();
    }
  }
  assert.deepEqual(missed, [], 'These took too long.');
}

void main();
