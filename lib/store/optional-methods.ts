// What stands in for the methods that a store may lack.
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
  return { items: items.reverse().sort((a, b) => a.wakeAt! - b.wakeAt!), cursor: null };
}
