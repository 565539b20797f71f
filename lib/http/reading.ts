import type { Status } from '../index';
import { readResponse } from './conditional-read';
import type { Exchange } from './exchange';
import { conclusionShown } from './exposure';
import { badRequest } from './problem';

/** Every status, for queries and their description. */
export const STATUSES: readonly Status[] = ['ready', 'halted', 'waiting', 'done', 'stuck', 'failed'];

/** One application. */
export async function read(exchange: Exchange): Promise<Response> {
  const app = await exchange.resume();
  const shown = exchange.represent(app);
  return readResponse(exchange.request, shown, app.sequence, exchange.isRepeated);
}

/** A page of the tenant's applications of one graph, without their state. */
export async function list({ gate, request, exposure, grant }: Exchange): Promise<Response> {
  const query = new URL(request.url).searchParams;
  const status = STATUSES.find((known) => known === query.get('status'));
  if (query.has('status') && status === undefined)
    throw badRequest(`"status" must be one of: ${STATUSES.join(', ')}.`);
  const page = await gate.list({ ...pagingOf(query), status, graph: exposure.name, tenant: grant.tenant });
  const items = page.items.map(({ id, status, conclusion, sequence, createdAt, updatedAt }) => ({
    id,
    status,
    ...conclusionShown(exposure, conclusion),
    sequence,
    createdAt: new Date(createdAt),
    updatedAt: new Date(updatedAt),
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

function pagingOf(query: URLSearchParams): { limit: number; cursor: string | undefined } {
  const limit = query.get('limit') ?? '100';
  const cursor = query.get('cursor') ?? undefined;
  if (!/^[1-9]\d{0,14}$/.test(limit)) throw badRequest('"limit" must be a whole number of 1 or more.');
  if (cursor !== undefined && !/^\d{1,15}$/.test(cursor))
    throw badRequest('"cursor" must be the one that the page before gave.');
  return { limit: Number(limit), cursor };
}
