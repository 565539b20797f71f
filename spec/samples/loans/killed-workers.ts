import assert from 'node:assert/strict';
import { join } from 'node:path';
import { Stategate } from 'stategate';
import { QueueProducer } from 'stategate/bullmq';
import { send } from '../../../samples/loans/deliver';
import type { LogEvent } from '../../../samples/loans/log';
import { type Delivery, toMessages } from '../../../samples/loans/messages';
import { shuffleWithRepeats } from '../../../samples/loans/shuffle';
import { summarize } from '../../../samples/loans/summary';
import { allocateQueue, type BackendKind } from '../../bullmq/queue-address';
import { until } from '../../bullmq/until';
import { WorkerProcess } from '../../bullmq/worker-process';
import { allocateAddress, runSql, storeAt } from '../../services/store-address';
import { pause } from '../../support/helpers';
import { countLargeOpenLoans } from './large-loans';

const PROGRAM = join(__dirname, 'loan-worker.ts');

/** `gate.due` would leave out what a worker holds, dead or alive. */
const WORK_LEFT = `SELECT 1 FROM stategate_applications WHERE wake_at IS NOT NULL
  UNION ALL SELECT 1 FROM stategate_messages WHERE status = 'pending' AND examined = 0 LIMIT 1`;

/** How a log is sent. */
export interface Plan {
  readonly backend: BackendKind;
  readonly kills: number;
  /** Without one, the log is sent in order. */
  readonly seed?: string;
}

/**
 * Sends a log to PostgreSQL, where only three worker processes take its messages. After `kills` of the sends, picked
 * at random, a worker is killed and replaced. Asserts that each message was taken once, or else is reported.
 */
export async function runWithKills(events: readonly LogEvent[], { backend, kills, seed }: Plan) {
  const { address, remove } = allocateAddress('postgres');
  assert(address.kind === 'postgres');
  const queue = allocateQueue(backend);
  const store = storeAt(address);
  const gate = new Stategate({ store });
  const producer = new QueueProducer(gate, queue.options);
  const logged: Record<string, number> = {};
  const count = (line: string) => (logged[line] = (logged[line] ?? 0) + 1);
  const spawn = () => new WorkerProcess({ ...address, queue: queue.options }, count, PROGRAM);
  const workers = [spawn(), spawn(), spawn()];
  const { deliveries } = toMessages(events);
  const arrivals = seed === undefined ? deliveries : shuffleWithRepeats(deliveries, seed);
  const moments = Array.from({ length: kills }, () => Math.floor(Math.random() * arrivals.length));
  let killed = 0;

  async function killOne() {
    const index = Math.floor(Math.random() * workers.length);
    await until(() => workers[index]!.isReady, 120_000);
    assert.equal(await workers[index]!.end('SIGKILL'), 'SIGKILL');
    workers[index] = spawn();
    killed++;
  }

  async function isIdle() {
    await pause(200);
    return (await runSql(address, WORK_LEFT)).length === 0;
  }

  try {
    await gate.list();
    await until(() => workers.every(({ isReady }) => isReady), 120_000);
    const startedAt = Date.now();
    const refused = new Set<LogEvent>();
    for (const [index, delivery] of arrivals.entries()) {
      if ((await send(gate, delivery)) !== undefined) refused.add(delivery.event);
      for (const moment of moments) if (moment === index) await killOne();
    }
    await until(isIdle, 600_000);
    const seconds = Math.round((Date.now() - startedAt) / 100) / 10;

    const { totals, unused } = await summarize(gate, deliveries);
    const untaken = new Set([...refused, ...unused.map(({ event }) => event)]);
    await checkJournals(
      gate,
      deliveries.filter(({ event }) => !untaken.has(event)),
    );
    const waiting = unused.filter(({ reason }) => reason.code === 'waiting').length;
    const largeAndOpen = await countLargeOpenLoans(gate);
    return {
      totals,
      largeAndOpen,
      sent: arrivals.length,
      unused: untaken.size,
      waiting,
      kills: killed,
      seconds,
      logged,
    };
  } finally {
    await Promise.all([producer.close(), ...workers.map((worker) => worker.end('SIGKILL'))]);
    await store.close();
    await Promise.all([queue.remove(), remove()]);
  }
}

/** Asserts that each loan, with its branches, has committed one step for each of these messages, and no other. */
async function checkJournals(gate: Stategate, taken: readonly Delivery[]): Promise<void> {
  const expected = new Map<string, string[]>();
  for (const { event, message } of taken)
    expected.set(event.loanId, [...(expected.get(event.loanId) ?? []), message.action.replace('grant/', '')]);
  for (const [id, actions] of expected) {
    const steps: (string | null)[] = [];
    for (const member of [{ id }, ...(await gate.list({ parent: id })).items]) {
      const { items } = await gate.history(member.id);
      steps.push(
        ...items
          .filter(({ kind, action }) => kind === 'step' && action !== 'grant')
          .map(({ action }) => action),
      );
    }
    assert.equal(
      steps.sort().join(),
      actions.sort().join(),
      `The steps of loan ${id}: ${steps}, not ${actions}`,
    );
  }
}
