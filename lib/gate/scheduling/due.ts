import { type Due, revisionOf } from '../../engine/runtime';
import { listDue } from '../../store/optional-methods';
import type { DueQuery, StateStore } from '../../store/state-store';
import type { TimeSlice } from '../../support/time-slice';

/** Small, since other schedulers work through the same rows, and a page goes stale while it waits for slots. */
const PAGE = 200;

/** Which of a graph's applications count as due. */
export type DueRange = Pick<DueQuery, 'graph' | 'after' | 'dueBy'>;

/** Reads what is due in one graph. */
export type DueSource = (range: DueRange) => AsyncIterable<Due>;

/** What is due in one graph, the oldest first. It reads a page only when the one before is used up. */
export async function* dueInGraph(
  store: StateStore,
  query: DueRange,
  slice: TimeSlice,
): AsyncGenerator<Due, void, void> {
  for (let cursor: string | null | undefined; cursor !== null; await slice.yieldIfOver()) {
    const page = await listDue(store, { ...query, limit: PAGE, cursor });
    for (const { tenant, id, nonce, sequence, wakeAt } of page.items)
      yield { tenant, id, graph: query.graph, revision: revisionOf(nonce, sequence), wakeAt: wakeAt! };
    cursor = page.cursor;
  }
}

/** The same for several graphs. Those that are equally due take turns. */
export async function* dueInGraphs(
  store: StateStore,
  graphs: Iterable<string>,
  dueBy: number,
  slice: TimeSlice,
): AsyncGenerator<Due, void, void> {
  const heads = new Map<AsyncGenerator<Due, void, void>, Due>();
  const pull = async (source: AsyncGenerator<Due, void, void>): Promise<void> => {
    const next = await source.next();
    if (next.done !== true) heads.set(source, next.value);
  };
  for (const graph of graphs) await pull(dueInGraph(store, { graph, dueBy }, slice));
  while (heads.size > 0) {
    const [source, due] = [...heads].reduce((best, head) => (head[1].wakeAt < best[1].wakeAt ? head : best));
    heads.delete(source);
    yield due;
    await pull(source);
  }
}
