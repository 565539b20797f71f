import type { ApplicationKey, StateStore } from '../index';
import { listQueryOf } from './list-query';
import { ProblemError } from './problem';
import { detailOf, partOf } from './step-detail';
import { StoreReader } from './store-reader';
import { descend, valueTree } from './value-tree';

/** Answers one kind of request with what will be sent as JSON. */
export type Endpoint = (query: URLSearchParams, signal: AbortSignal) => unknown;

/** The page's endpoints, by path. */
export function createApi(store: StateStore, label: string): ReadonlyMap<string, Endpoint> {
  const reader = new StoreReader(store);
  const step = (query: URLSearchParams) => reader.step(keyOf(query), count(query.get('step')));
  return new Map<string, Endpoint>([
    ['/api/store', () => ({ label })],
    ['/api/graph-names', (_, signal) => reader.graphNames(signal)],
    ['/api/overview', () => reader.census()],
    ['/api/list-abilities', (query) => reader.listAbilities(query.get('graph'))],
    [
      '/api/applications',
      (query) => (query.has('due') ? reader.listDue(listQueryOf(query)) : reader.list(listQueryOf(query))),
    ],
    ['/api/outlook', (query) => reader.outlook(keyOf(query))],
    ['/api/application', (query) => reader.overview(keyOf(query))],
    ['/api/graph', (query) => reader.graph(query.get('hash') ?? '')],
    [
      '/api/graph-version',
      (query) => reader.graphVersion(query.get('graph') ?? '', count(query.get('version'))),
    ],
    ['/api/steps', (query) => reader.steps(keyOf(query), count(query.get('after')))],
    ['/api/step', async (query) => detailOf(await step(query))],
    [
      '/api/value',
      async (query) => {
        const [part = '', ...path] = (query.get('path') ?? '').split('.');
        const value = descend(partOf(await step(query), part), path.map(count));
        return valueTree(value, count(query.get('offset')));
      },
    ],
  ]);
}

function keyOf(query: URLSearchParams): ApplicationKey {
  return { id: query.get('id') ?? '', tenant: query.get('tenant') ?? '' };
}

function count(text: string | null): number {
  if (text !== null && /^\d{1,15}$/.test(text)) return Number(text);
  throw new ProblemError('invalid', `Expected a whole number, not ${JSON.stringify(text)}.`);
}
