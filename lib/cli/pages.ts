import type { ApplicationRecord, ListQuery, Page, Stategate } from '../index';

const LARGEST_PAGE = 1000;
/** A hint in an error is not worth a walk through a huge store. */
const SEARCHED_FOR_HINTS = 10_000;

/** Reads page after page, until there are no more or `limit` items have come. */
export async function* pagesOf<T>(
  read: (options: { limit: number; cursor?: string }) => Promise<Page<T>>,
  limit = Infinity,
): AsyncGenerator<Page<T>> {
  let cursor: string | undefined;
  for (let left = limit; left > 0;) {
    const page = await read({ limit: Math.min(left, LARGEST_PAGE), cursor });
    yield page;
    if (page.cursor === null) return;
    cursor = page.cursor;
    left -= page.items.length;
  }
}

/** The newest applications that match, to draw a hint from. */
export async function newestRecords(gate: Stategate, query: ListQuery = {}): Promise<ApplicationRecord[]> {
  const records: ApplicationRecord[] = [];
  for await (const { items } of pagesOf((page) => gate.list({ ...query, ...page }), SEARCHED_FOR_HINTS))
    records.push(...items);
  return records;
}
