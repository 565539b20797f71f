// What stands in for the methods that a store may lack.
import { SetupError, UsageError } from '../errors';
import type { ApplicationRecord, DueQuery, Page, StateStore } from './state-store';

/** Whether a store has `method`, and no subclass overrides only `older`, in order to see all that once went through it. */
export function supersedes(store: StateStore, method: keyof StateStore, older: keyof StateStore): boolean {
  let holder: object | null = store;
  while (holder !== null && !Object.hasOwn(holder, older) && !Object.hasOwn(holder, method))
    holder = Object.getPrototypeOf(holder) as object | null;
  if (holder === null) return store[method] !== undefined;
  const isReplaced = (name: keyof StateStore): boolean => store[name] !== (holder as StateStore)[name];
  // A proxy can do the same as such a subclass.
  return (
    store[method] !== undefined && Object.hasOwn(holder, method) && (isReplaced(method) || !isReplaced(older))
  );
}

/** A store that keeps messages. */
export type MessageStore = StateStore & Required<Pick<StateStore, (typeof MESSAGE_METHODS)[number]>>;

const MESSAGE_METHODS = ['send', 'readMessages', 'markExamined', 'listDue'] as const;

/** Whether a store has all the methods that messages and cancelling need. */
export function keepsMessages(store: StateStore): store is MessageStore {
  return MESSAGE_METHODS.every((method) => typeof store[method] === 'function');
}

/** Refuses a store without messages. `feature` starts the sentence. */
export function requireMessages(store: StateStore, feature: string): MessageStore {
  return requireMethods(store, feature, MESSAGE_METHODS);
}

const QUERY_METHODS = ['listWhere', 'countWhere', 'setIndexed', 'readBacklog'] as const;

/** Refuses a store that lacks any of these methods. `feature` starts the sentence. */
export function requireMethods<Method extends keyof StateStore>(
  store: StateStore,
  feature: string,
  methods: readonly Method[],
): StateStore & Required<Pick<StateStore, Method>> {
  const missing = methods.filter((method) => typeof store[method] !== 'function');
  if (missing.length === 0) return store as never;
  throw new UsageError(
    'invalid_argument',
    `${feature} needs a store with the methods ${missing.join(', ')}, which this one lacks.`,
  );
}

/** Refuses a store without queries. One that narrows only `list` counts as that, since they would get past it. */
export function requireQueries(store: StateStore, feature: string): QueryStore {
  const queries = requireMethods(store, feature, QUERY_METHODS);
  if (supersedes(store, 'listWhere', 'list')) return queries;
  throw new UsageError(
    'invalid_argument',
    `${feature} needs a store that overrides listWhere and countWhere too, as this one does list.`,
  );
}

/** A store that answers queries. */
export type QueryStore = StateStore & Required<Pick<StateStore, (typeof QUERY_METHODS)[number]>>;

/** The error for a store that cannot share a transaction. `feature` starts the sentence. */
export function lacksTransactions(feature: string): UsageError {
  return new SetupError(
    `${feature} needs transactions, which this store lacks. Use a PostgresStore, a SqliteStore or a MemoryStore, or a subclass of one.`,
  );
}

/** A page of what is due, the oldest first. A store without `listDue` gives all of it as one page. */
export async function listDue(store: StateStore, query: DueQuery): Promise<Page<ApplicationRecord>> {
  if (supersedes(store, 'listDue', 'list')) return store.listDue!(query);
  const { graph, after = -Infinity, dueBy } = query;
  const items: ApplicationRecord[] = [];
  for (let cursor: string | null | undefined; cursor !== null;) {
    const page = await store.list({ graph, dueBy, limit: 1000, cursor });
    items.push(...page.items.filter(({ wakeAt }) => wakeAt! > after));
    cursor = page.cursor;
  }
  items.reverse();
  if (after < 0 && keepsMessages(store)) items.push(...(await dueForMessages(store, graph, items)));
  return { items: items.sort((a, b) => a.wakeAt! - b.wakeAt!), cursor: null };
}

/** What only `listDue` shows, for a store whose `list` is read in its place. Without this, its messages would sleep. */
async function dueForMessages(
  store: MessageStore,
  graph: string,
  listed: readonly ApplicationRecord[],
): Promise<ApplicationRecord[]> {
  const known = new Set(listed.filter(({ wakeAt }) => wakeAt === 0).map(({ nonce }) => nonce));
  const found: ApplicationRecord[] = [];
  for (let cursor: string | null | undefined; cursor !== null;) {
    const page = await store.listDue({ graph, dueBy: 0, limit: 1000, cursor });
    for (const record of page.items.filter(({ nonce }) => !known.has(nonce)))
      if (await isListed(store, record)) found.push(record);
    cursor = page.cursor;
  }
  return found;
}

/** Whether a `list` that was narrowed, as for sharding, shows an application at all. */
async function isListed(store: StateStore, { tenant, id, graph }: ApplicationRecord): Promise<boolean> {
  for (let cursor: string | null | undefined; cursor !== null;) {
    const page = await store.list({ tenant, graph: graph!, idContains: id, limit: 1000, cursor });
    if (page.items.some((item) => item.id === id && item.tenant === tenant)) return true;
    cursor = page.cursor;
  }
  return false;
}
