import { termOf } from '../../records/term';
import { conclusionOf } from '../../records/progress';
import { cursorAt, type Place, placeOf, Tally, type TermTest, testsOf } from '../comparisons';
import type { Backlog, Count, Grouping, GroupValue, StoreFilter, StoreQuery } from '../queries';
import type { ApplicationRecord, DueQuery, Page } from '../state-store';
import { type Kept, recordOf } from './kept-application';

/** Those that pass what a filter has beyond a `ListQuery`. */
export function refine(
  found: readonly Kept[],
  { action, conclusion, failure, where = {} }: StoreFilter,
): Kept[] {
  const tests = Object.entries(where).map(([key, comparison]) => [key, testsOf(comparison)] as const);
  return found.filter(
    (kept) =>
      (action === undefined || kept.progress.action === action) &&
      (conclusion === undefined || valueIn(kept, 'conclusion') === conclusion) &&
      (failure === undefined ||
        (kept.failure?.error === failure.error && kept.failure.action === failure.action)) &&
      tests.every(([key, all]) => {
        const term = termIn(kept, key);
        return term !== undefined && all.every((test) => passes(term, test));
      }),
  );
}

/** One page of them. */
export function pageIn(
  found: readonly Kept[],
  { orderBy, direction, limit, cursor }: StoreQuery,
): Page<ApplicationRecord> {
  const after = placeOf(cursor, orderBy !== undefined);
  const compare = (a: Place, b: Place): number =>
    (direction === 'asc' ? 1 : -1) * (a.term === b.term ? a.serial - b.serial : a.term! < b.term! ? -1 : 1);
  const rows = found
    .map((kept) => ({ kept, serial: kept.serial, term: orderBy && termIn(kept, orderBy) }))
    .filter(
      (row) =>
        (orderBy === undefined || row.term !== undefined) && (after === undefined || compare(row, after) > 0),
    )
    .sort(compare);
  return {
    items: rows.slice(0, limit).map(({ kept }) => recordOf(kept)),
    cursor: rows.length > limit ? cursorAt(rows[limit - 1]!) : null,
  };
}

/** One page of those that are `due` by their `wakeAt`, or have been `written` to. */
export function duePageIn(
  due: readonly Kept[],
  written: readonly Kept[],
  { after = -Infinity, limit, cursor }: DueQuery,
): Page<ApplicationRecord> {
  const [wakeAt = after, serial = Infinity] = cursor?.split(' ').map(Number) ?? [];
  // The order of a list is that of its records, which show an unexamined message as a `wakeAt` of 0.
  const found = [
    ...due,
    ...written
      .filter(({ progress }) => progress.wakeAt !== 0)
      .map((kept) => ({ ...kept, progress: { ...kept.progress, wakeAt: 0 } })),
  ]
    .filter((kept) => (kept.progress.wakeAt! - wakeAt || kept.serial - serial) > 0)
    .sort((a, b) => a.progress.wakeAt! - b.progress.wakeAt! || a.serial - b.serial);
  const last = found.length > limit ? found[limit - 1]! : undefined;
  return {
    items: found.slice(0, limit).map(recordOf),
    cursor: last ? `${last.progress.wakeAt} ${last.serial}` : null,
  };
}

/** How many of them have each list of values. */
export function countIn(found: readonly Kept[], by: readonly Grouping[]): Count<readonly GroupValue[]>[] {
  const tally = new Tally();
  for (const kept of found) {
    const values = by.map((grouping) => valueIn(kept, grouping));
    if (!values.includes(undefined)) tally.add(values as GroupValue[], 1);
  }
  return tally.counts;
}

/** Sums up applications by graph. Each comes with a time since when it has been due, and may come more than once. */
export function backlogOf(due: readonly (readonly [Kept, number])[]): Backlog[] {
  const graphs = new Map<string, { members: Set<Kept>; since: number }>();
  for (const [kept, time] of due) {
    const { members, since } = graphs.get(kept.origin.graph!) ?? {
      members: new Set<Kept>(),
      since: Infinity,
    };
    graphs.set(kept.origin.graph!, { members: members.add(kept), since: Math.min(since, time) });
  }
  return [...graphs].map(([graph, { members, since }]) => ({ graph, count: members.size, since }));
}

function valueIn(kept: Kept, grouping: Grouping): GroupValue | undefined {
  const { progress } = kept;
  if (grouping === 'graph') return kept.origin.graph;
  if (grouping === 'conclusion') return conclusionOf(progress.status, progress.conclusion === 'cancelled');
  if (grouping === 'failure') return kept.failure ? { ...kept.failure } : null;
  if (typeof grouping === 'string') return progress[grouping];
  const value = Object.hasOwn(kept.indexed ?? {}, grouping.indexed)
    ? kept.indexed![grouping.indexed]
    : undefined;
  return value instanceof Date ? new Date(value) : value;
}

function termIn({ indexed = {} }: Kept, key: string): string | undefined {
  return Object.hasOwn(indexed, key) ? termOf(indexed[key]!) : undefined;
}

function passes(term: string, [operator, operand]: TermTest): boolean {
  if (operator === 'in') return operand.includes(term);
  if (term === operand) return operator === '<=' || operator === '>=';
  return operator === '<>' || term < operand === operator.startsWith('<');
}
