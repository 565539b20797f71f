import { ApplicationNotFoundError, StoreError } from '../errors';
import type { GraphPlan } from '../graph/compile/graph-plan';
import { indexedIn } from '../journal/indexing';
import { readLatest } from '../journal/read';
import { safeUpkeep } from '../journal/safe-writes';
import { isSameIndexed } from '../records/term';
import type { QueryStore } from '../store/optional-methods';
import type { ApplicationKey } from '../store/state-store';
import { inParallel } from '../support/in-parallel';
import { drive } from '../support/task';

const BATCH = 200;
const AT_ONCE = 4;

/** Brings the indexed values of every application of a graph in line with its state, and gives how many differed. */
export async function reindex(
  store: QueryStore,
  graph: GraphPlan,
  throwIfAborted: () => void,
): Promise<number> {
  const { slice } = graph.runtime;
  let count = 0;
  let failure: { error: unknown } | undefined;
  for (let cursor: string | null | undefined; cursor !== null;) {
    throwIfAborted();
    const page = await store.list({ graph: graph.graph, limit: BATCH, cursor });
    await inParallel(page.items, AT_ONCE, slice, async ({ tenant, id }) => {
      try {
        if (await reindexOne(store, graph, { tenant, id })) count++;
      } catch (error) {
        if (error instanceof StoreError) throw error;
        // One that cannot be loaded must not keep the others out of every query.
        if (!(error instanceof ApplicationNotFoundError)) failure ??= { error };
      }
    });
    cursor = page.cursor;
  }
  if (failure !== undefined) throw failure.error;
  return count;
}

async function reindexOne(store: QueryStore, graph: GraphPlan, key: ApplicationKey): Promise<boolean> {
  for (;;) {
    const { record, head } = await drive(readLatest(store, key));
    const indexed = indexedIn(graph.migrate(key.id, head), graph.index);
    if (isSameIndexed(record.indexed ?? {}, indexed)) return false;
    // If it has moved on meanwhile, that step has usually indexed it.
    if (await safeUpkeep(store, () => store.setIndexed(record, indexed))) return true;
  }
}
