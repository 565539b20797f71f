// The overview of all graphs. It takes three counts, and a few short pages for each graph.
import type { ApplicationRecord, Stategate, StateStore } from '../index';
import type { Census, DueWork, GraphCensus } from './protocol';

const MOST_FAILURES = 50;
const OLDEST = 5;
/** A store gives what is due at once in the order of creation, so more are read than are shown. */
const CANDIDATES = 20;
const MESSAGES_PER_READ = 100;

/** Counts the applications of a store that answers queries. */
export async function takeCensus(store: StateStore, gate: Stategate): Promise<Census> {
  const [groups, failures, backlog] = await Promise.all([
    gate.countBy(['graph', 'status', 'conclusion', 'action']),
    gate.countBy(['graph', 'failure'], { status: 'failed' }),
    gate.backlog(),
  ]);
  const now = Date.now();

  async function describe(name: string): Promise<GraphCensus> {
    const [newest] = (await gate.list({ graph: name, limit: 1 })).items;
    const places = groups
      .filter(({ value }) => value[0] === name)
      .map(({ value: [, status, conclusion, action], count }) => ({
        standing: conclusion ?? status,
        action,
        count,
      }));
    const failed = failures.filter(({ value }) => value[0] === name);
    const due = backlog.find(({ graph }) => graph === name);
    return {
      name,
      total: places.reduce((sum, { count }) => sum + count, 0),
      isChild: (newest?.parent ?? null) !== null,
      descriptionHash: newest?.descriptionHash ?? null,
      places,
      failures: failed.slice(0, MOST_FAILURES).map(({ value, count }) => ({ failure: value[1], count })),
      moreFailures: Math.max(failed.length - MOST_FAILURES, 0),
      due: due ? { count: due.count, since: due.since, oldest: await oldestDue(store, name, now) } : null,
    };
  }

  const graphs: GraphCensus[] = [];
  // One at a time, which leaves a shared pool to the program that owns it.
  for (const name of new Set(groups.flatMap(({ value: [graph] }) => graph ?? [])))
    graphs.push(await describe(name));
  graphs.sort((a, b) => Number(a.isChild) - Number(b.isChild) || a.name.localeCompare(b.name));
  const timelines = groups.reduce((sum, { value, count }) => sum + (value[0] === null ? count : 0), 0);
  return { now, graphs, timelines };
}

async function oldestDue(store: StateStore, graph: string, now: number): Promise<DueWork[]> {
  const timed = await store.listDue?.({ graph, after: 0, dueBy: now, limit: OLDEST });
  const atOnce = await store.listDue?.({ graph, dueBy: 0, limit: CANDIDATES });
  const found = new Map<string, DueWork>();
  for (const record of [...(timed?.items ?? []), ...(atOnce?.items ?? [])]) {
    const work = { id: record.id, tenant: record.tenant, ...(await reasonOf(store, record)) };
    if (work.since < (found.get(record.nonce)?.since ?? Infinity)) found.set(record.nonce, work);
  }
  return [...found.values()].sort((a, b) => a.since - b.since).slice(0, OLDEST);
}

async function reasonOf(
  store: StateStore,
  { id, tenant, status, wakeAt, updatedAt }: ApplicationRecord,
): Promise<Pick<DueWork, 'reason' | 'since'>> {
  if (wakeAt) return { reason: 'timer', since: wakeAt };
  const query = { statuses: ['pending'] as const, limit: MESSAGES_PER_READ, bodyLimit: 0 };
  const pending = status === 'ready' ? [] : await store.readMessages?.({ id, tenant }, query);
  const message = pending?.find(({ isExamined }) => !isExamined);
  if (message === undefined) return { reason: 'step', since: updatedAt };
  return { reason: message.action === null ? 'cancel' : 'message', since: message.sentAt };
}
