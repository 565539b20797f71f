import type { Runtime } from '../engine/runtime';
import { UsageError } from '../errors';
import { conclusionOf } from '../records/progress';
import { sortKeyOf } from '../store/comparisons';
import { requireQueries } from '../store/optional-methods';
import type { Backlog, Count } from '../store/queries';
import type { ApplicationRecord, Page } from '../store/state-store';
import { requireOptions } from '../support/arguments';
import type { Class } from '../support/objects';
import { cursorOf, pageSizeOf } from '../support/paging';
import type { CountedBy, GroupOf, ListOptions, Query } from './query-options';
import { QUERY_OPTIONS, QueryReader } from './read-query';
import type { StoreSource } from './store-source';

const MOST_GROUPINGS = 8;

/** The part of a gate that asks about many applications at once. Without `tenant`, a query spans all tenants. */
export abstract class Finder {
  readonly #runtime: Runtime;
  readonly #store: StoreSource;

  /** @internal */
  protected constructor(runtime: Runtime, store: StoreSource) {
    this.#runtime = runtime;
    this.#store = store;
  }

  /** A page of applications and timelines: 100 by default, and the newest first. */
  async list<G extends Class | string = string>(
    query: ListOptions<G> = {},
  ): Promise<Page<ApplicationRecord>> {
    requireOptions('list()', query, [...QUERY_OPTIONS, 'orderBy', 'direction', 'limit', 'cursor']);
    const reader = new QueryReader(this.#runtime, query as Query);
    const orderBy = query.orderBy === undefined ? undefined : reader.key('`orderBy`', query.orderBy);
    const { direction = orderBy === undefined ? 'desc' : 'asc', cursor } = query;
    if (direction !== 'asc' && direction !== 'desc')
      throw new UsageError('invalid_argument', "`direction` must be 'asc' or 'desc'.");
    const isPlain = reader.isPlain && orderBy === undefined && direction === 'desc';
    if (isPlain || (cursor !== undefined && typeof cursor !== 'string')) cursorOf(query);
    const asked = { ...withoutUndefined({ ...reader.filter, cursor }), limit: pageSizeOf(query) };
    const store = await this.#store.get();
    const page = await (isPlain
      ? store.list(asked)
      : requireQueries(store, 'This list()').listWhere({ ...asked, orderBy, direction }));
    return { ...page, items: page.items.map(withConclusion) };
  }

  /** How many applications and timelines match. */
  async count<G extends Class | string = string>(query: Query<G> = {}): Promise<number> {
    requireOptions('count()', query, QUERY_OPTIONS);
    const { filter } = new QueryReader(this.#runtime, query as Query);
    return (await requireQueries(await this.#store.get(), 'count()').countWhere(filter, []))[0]?.count ?? 0;
  }

  /** How many of them have each value, the most first. With a list of groupings, each `value` is a list too. */
  async countBy<const By extends CountedBy<G> | readonly CountedBy<G>[], G extends Class | string = string>(
    by: By,
    query: Query<G> = {},
  ): Promise<Count<GroupOf<G, By>>[]> {
    requireOptions('countBy()', query, QUERY_OPTIONS);
    const reader = new QueryReader(this.#runtime, query as Query);
    const groupings = (Array.isArray(by) ? by : [by]).map((each) => reader.grouping(each));
    if (groupings.length > MOST_GROUPINGS)
      throw new UsageError('invalid_argument', `countBy() takes up to ${MOST_GROUPINGS} groupings.`);
    const counts = await requireQueries(await this.#store.get(), 'countBy()').countWhere(
      reader.filter,
      groupings,
    );
    return counts
      .map(({ value, count }) => ({ value, count, order: value.map(sortKeyOf).join('\0') }))
      .sort((a, b) => b.count - a.count || (a.order < b.order ? -1 : 1))
      .map(({ value, count }) => ({
        value: (Array.isArray(by) ? value : value[0]) as GroupOf<G, By>,
        count,
      }));
  }

  /** For each graph that has work which is due and that nobody holds: how much, and since when. The oldest comes first. */
  async backlog(): Promise<Backlog[]> {
    const store = requireQueries(await this.#store.get(), 'backlog()');
    return (await store.readBacklog(this.#runtime.clock.now())).toSorted(
      (a, b) => a.since - b.since || (a.graph < b.graph ? -1 : 1),
    );
  }
}

/** A store's record as the gate gives it. */
export function withConclusion(record: ApplicationRecord): ApplicationRecord {
  return { ...record, conclusion: conclusionOf(record.status, record.conclusion === 'cancelled') };
}

function withoutUndefined<T extends object>(fields: T): T {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as T;
}
