// Which children a parent must look at. A parent that waits looks only at those that have asked it to, so that one
// child finishing costs the same however many wait.
import type { Call } from '../../engine/call';
import { childIndex, type Inside } from '../../records/position';
import type { ApplicationRecord, ListQuery } from '../../store/state-store';
import type { ChildSet } from './child-set';

/** What a survey needs of a child's record. */
export type Reporter = Pick<ApplicationRecord, 'id' | 'status' | 'wakeAt' | 'sequence' | 'conclusion'> &
  Partial<Pick<ApplicationRecord, 'updatedAt'>>;

/** The children to look at, which should exist. */
export interface Survey {
  /** In order. */
  readonly indexes: readonly number[];
  readonly records: ReadonlyMap<number, Reporter>;
  /** The children from here on have yet to be created. */
  readonly started: number;
}

/** Finds the children that a parent must look at. `isFailing` says that it waits for workers before it fails. */
export async function survey(
  set: ChildSet,
  call: Call,
  inside: Inside,
  isFailing: boolean,
  reporter: Reporter | undefined,
): Promise<Survey> {
  const { plan, recorded } = set;
  if (recorded === undefined) return { indexes: [], records: new Map(), started: 0 };
  if (plan.definition.kind === 'subgraph') return { indexes: [0], records: new Map(), started: 1 };

  const isUpToDate =
    inside.phase === 'waiting' && inside.graphs === plan.hash && (inside.failing !== true || isFailing);
  // Without a scheduler, nothing tells a child that its own children have stopped.
  const mayHideNews =
    call.unattended === undefined &&
    plan.graphs.some(({ nodes }) => [...nodes.values()].some(({ children }) => children));
  if (!isUpToDate || mayHideNews) {
    const records = await set.list();
    const known = [...records.keys(), ...(call.journal.bookkeeping.tally?.kept.keys() ?? [])];
    const started = Math.min(
      known.reduce((most, index) => Math.max(most, index + 1), inside.started),
      set.count,
    );
    return { indexes: Array.from({ length: started }, (_, index) => index), records, started };
  }

  const records = new Map<number, Reporter>();
  const index = reporter && childIndex(inside, reporter.id);
  if (index !== undefined) records.set(index, reporter!);
  for (const query of queriesFor(call, set))
    for (const [at, record] of await set.list(query)) records.set(at, record);
  // One that an interrupted look created is found again when its turn comes.
  const indexes = [...records.keys()].filter((at) => at < inside.started).sort((a, b) => a - b);
  return { indexes, records, started: inside.started };
}

/** Whether a record says that its child has finished its work. */
export function isCompleted(record: Reporter | undefined): boolean {
  return record?.status === 'done' && record.conclusion !== 'cancelled';
}

/** The child that completed first, of those that were found. */
export function firstCompleted({ records }: Survey): number | undefined {
  const completed = [...records].filter(([, record]) => isCompleted(record));
  return completed.sort(([a, x], [b, y]) => (x.updatedAt ?? 0) - (y.updatedAt ?? 0) || a - b)[0]?.[0];
}

/** Whether workers have any of the children to run. */
export async function areAnyRunning(set: ChildSet): Promise<boolean> {
  const ready = await set.list({ status: 'ready', limit: 20 });
  return [...ready.values()].some(({ wakeAt }) => wakeAt === 0);
}

function queriesFor({ unattended, runtime }: Call, { plan }: ChildSet): ListQuery[] {
  const dueBy = runtime.clock.now();
  // Workers run the others, and each of those reports when it stops.
  if (unattended?.dispatch === true && plan.definition.kind === 'mapReduce')
    return [{ dueBy, status: 'done' }];
  // A caller also carries on what was paused.
  return unattended === undefined ? [{ dueBy }, { status: 'ready' }, { status: 'halted' }] : [{ dueBy }];
}
