// What polls, lists, a backlog and backoff cost at full size: npm run test:scale -- [--store sqlite|postgres]
import assert from 'node:assert/strict';
import { parseArgs } from 'node:util';
import { action, after, Stategate } from 'stategate';
import { until } from '../bullmq/until';
import { allocateAddress } from '../services/store-address';
import { graphOf, idle } from '../support/graphs';
import { pause } from '../support/helpers';
import { LISTS, openCrowded } from './crowded-store';

const [FINISHED, DUE, IN_BACKOFF, INTERVAL_MS] = [1_000_000, 50_000, 1000, 1000];
const graphNamed = (name: string) => graphOf({ idle }).toGraph(name);
type Crowd = Awaited<ReturnType<typeof openCrowded>>;

async function timed(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return Math.round((performance.now() - started) * 10) / 10;
}

async function startMany(gate: Stategate, graph: any, times: number): Promise<void> {
  let left = times;
  const lane = async () => {
    while (left-- > 0) await gate.start(graph);
  };
  await Promise.all(Array.from({ length: 8 }, lane));
}

async function measureReads({ gate, costOf }: Crowd): Promise<void> {
  const quiet = graphNamed('new');
  const poll = () => gate.scheduler({ graphs: [quiet] }).tick();
  console.log('  an idle poll:', { ...(await costOf(poll)), ms: await timed(poll) });
  const pages = [];
  for (const query of LISTS) {
    const { cursor } = await gate.list(query);
    for (const page of cursor === null ? [query] : [query, { ...query, cursor }]) {
      const list = () => gate.list(page);
      pages.push({ page, rows: (await costOf(list)).rows, ms: await timed(list) });
    }
  }
  for (const by of ['rows', 'ms'] as const)
    console.log(
      `  of ${pages.length} list pages, the most ${by}:`,
      JSON.stringify(pages.toSorted((a, b) => b[by] - a[by])[0]),
    );
  assert.deepEqual(
    pages.filter(({ rows }) => rows > 1200),
    [],
  );
}

async function measureDraining({ gate }: Crowd): Promise<void> {
  const msEach = [];
  for (const size of [DUE / 10, DUE]) {
    const graph = graphNamed(`backlog of ${size}`);
    await startMany(gate, graph, size);
    const ms = await timed(async () => assert.equal(await gate.scheduler({ graphs: [graph] }).tick(), size));
    console.log(`  draining ${size}: ${Math.round(ms)} ms`);
    msEach.push(ms / size);
  }
  assert.ok(msEach[1]! < msEach[0]! * 2, 'Draining is not linear.');
}

async function measureLateness({ gate }: Crowd): Promise<void> {
  const tried = new Set<string>();
  const retry = { attempts: Infinity, delayMs: 2000, factor: 1, jitter: 0.5 };
  const call = action(
    { retry },
    (_, __, { applicationId }) => (tried.add(applicationId), Promise.reject(new Error('Down'))),
  );
  const lateMs: number[] = [];
  const dueAt = new Map<string, number>();
  const fire = action(
    {},
    (state, _, { applicationId }) => (lateMs.push(Date.now() - dueAt.get(applicationId)!), state),
  );
  const [down, timer] = [
    graphOf({ call }).toGraph('down'),
    graphOf({ idle, fire }, [['idle', 'fire', after(200)]]).toGraph('timer'),
  ];
  await startMany(gate, down, IN_BACKOFF);
  const scheduler = gate.scheduler({ graphs: [down, timer], intervalMs: INTERVAL_MS }).start();
  await until(() => tried.size === IN_BACKOFF, 120_000);
  // Long enough for every lease to be renewed, and out of step with the polls.
  for (let made = 0; made < 100; made++, await pause(137)) {
    const app = await gate.start(timer);
    await app.step().catch(() => undefined);
    await until(async () => dueAt.set(app.id, (await gate.find(app.id))!.wakeAt!).get(app.id) !== 0);
  }
  await until(() => lateMs.length === 100);
  const stopMs = await timed(() => scheduler.stop());
  console.log(
    `  with ${IN_BACKOFF} in backoff, the latest of 100 timers: ${Math.max(...lateMs)} ms; stop(): ${stopMs} ms`,
  );
  // The poll and the load come on top of the interval.
  assert.ok(Math.max(...lateMs) < INTERVAL_MS * 1.25, 'A timer has missed a poll.');
}

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: { store: { type: 'string', multiple: true, default: ['sqlite', 'postgres'] } },
  });
  for (const kind of values.store) {
    if (kind !== 'sqlite' && kind !== 'postgres') throw new Error('--store takes sqlite or postgres.');
    const { address, remove } = allocateAddress(kind);
    const crowd = await openCrowded(address);
    try {
      console.log(`${kind}, with ${FINISHED} finished and ${DUE} due`);
      await crowd.fill(FINISHED, DUE);
      if (kind === 'postgres') await crowd.sql('ANALYZE stategate_applications');
      for (const measure of [measureReads, measureDraining, measureLateness]) await measure(crowd);
    } finally {
      await crowd.close();
      await remove();
    }
  }
}

void main();
