import { type Status, UsageError } from '../index';
import { readResponse } from './conditional-read';
import type { Exchange } from './exchange';
import { conclusionShown } from './exposure';
import { indexedShown, indexQueryOf } from './list-query';
import { badRequest } from './problem';

/** Every status, for queries and their description. */
export const STATUSES: readonly Status[] = ['ready', 'halted', 'waiting', 'done', 'stuck', 'failed'];

const BAD_CURSOR = '"cursor" must be the one that the page before gave.';

/** One application. */
export async function read(exchange: Exchange): Promise<Response> {
  const app = await exchange.resume();
  const shown = exchange.represent(app);
  return readResponse(exchange.request, shown, app.sequence, exchange.isRepeated);
}

/** A page of the tenant's applications of one graph, with no state but the keys that it exposes. */
export async function list({ gate, request, exposure, grant }: Exchange): Promise<Response> {
  const query = new URL(request.url).searchParams;
  const status = STATUSES.find((known) => known === query.get('status'));
  if (query.has('status') && status === undefined)
    throw badRequest(`"status" must be one of: ${STATUSES.join(', ')}.`);
  const asked = indexQueryOf(exposure, query);
  const paging = pagingOf(query, asked.orderBy !== undefined);
  const page = await gate
    .list({ ...asked, ...paging, status, graph: exposure.name, tenant: grant.tenant })
    .catch((error: unknown) => {
      throw error instanceof UsageError && error.message.startsWith('`cursor`')
        ? badRequest(BAD_CURSOR)
        : error;
    });
  const items = page.items.map((record) => ({
    id: record.id,
    status: record.status,
    ...conclusionShown(exposure, record.conclusion),
    sequence: record.sequence,
    createdAt: new Date(record.createdAt),
    updatedAt: new Date(record.updatedAt),
    ...indexedShown(exposure, record),
  }));
  return readResponse(request, { items, cursor: page.cursor });
}

/** A page of an application's journal. */
export async function history(exchange: Exchange): Promise<Response> {
  const { request, exposure, grant } = exchange;
  const paging = pagingOf(new URL(request.url).searchParams);
  const page = await (await exchange.resume()).history(paging);
  const items = page.items.map((entry) => ({
    sequence: entry.sequence,
    kind: entry.kind,
    action: entry.action,
    time: new Date(entry.time),
    details: exposure.show.history?.(entry, grant.caller),
  }));
  return readResponse(request, { items, cursor: page.cursor });
}

/** The cursor of an ordered list has a form of the store's own, and the store checks it. */
function pagingOf(query: URLSearchParams, isOrdered = false): { limit: number; cursor: string | undefined } {
  const limit = query.get('limit') ?? '100';
  const cursor = query.get('cursor') ?? undefined;
  if (!/^[1-9]\d{0,14}$/.test(limit)) throw badRequest('"limit" must be a whole number of 1 or more.');
  if (cursor !== undefined && !isOrdered && !/^\d{1,15}$/.test(cursor)) throw badRequest(BAD_CURSOR);
  return { limit: Number(limit), cursor };
}
