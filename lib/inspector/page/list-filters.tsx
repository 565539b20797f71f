import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { useKeys } from './keys';
import { ask } from './resource';
import { address, replaceRoute } from './route';

const STATUSES = ['ready', 'waiting', 'halted', 'done', 'stuck', 'failed'];
const RELATIONS = { parent: 'Children of', forkedFrom: 'Forks of', tenant: 'Tenant' };

/** Finding them reads the whole store, so it is done once. */
let storedGraphs: string[] | undefined;

function useGraphNames(seen: readonly string[], wanted: boolean): string[] {
  const [, setStored] = useState(storedGraphs);
  useEffect(() => {
    if (!wanted || storedGraphs !== undefined) return;
    const leaving = new AbortController();
    void ask<string[]>('api/graph-names', leaving.signal).then(({ data }) =>
      setStored((storedGraphs ??= data)),
    );
    return () => leaving.abort();
  }, [wanted]);
  return [...new Set([...(storedGraphs ?? []), ...seen])].sort();
}

interface Props {
  readonly query: URLSearchParams;
  /** The graphs on the page, once it has loaded. */
  readonly seenGraphs: readonly string[] | undefined;
}

/** The search field and the filters, which live in the address. */
export function ListFilters({ query, seenGraphs }: Props): VNode {
  const search = useRef<HTMLInputElement>(null);
  const graphs = useGraphNames([...(seenGraphs ?? []), ...query.getAll('graph')], seenGraphs !== undefined);
  useKeys({ '/': () => search.current?.select() });

  const set = (name: string, value: string): void =>
    replaceRoute(
      address('#/', { ...Object.fromEntries(query), cursor: undefined, [name]: value || undefined }),
    );
  const choice = (name: string, label: string, all: string, options: readonly string[]) => (
    <select
      aria-label={label}
      value={query.get(name) ?? ''}
      onChange={(event) => set(name, event.currentTarget.value)}
    >
      <option value="">{all}</option>
      {options.map((option) => (
        <option key={option} value={option}>
          {option}
        </option>
      ))}
    </select>
  );

  return (
    <div class="filters" role="search">
      <input
        ref={search}
        type="search"
        aria-label="Search by id"
        placeholder="Search by id"
        value={query.get('idContains') ?? ''}
        onInput={(event) => set('idContains', event.currentTarget.value)}
      />
      {choice('graph', 'Graph', 'All graphs', graphs)}
      {choice('status', 'Status', 'All statuses', STATUSES)}
      {Object.entries(RELATIONS).map(
        ([name, label]) =>
          query.get(name) && (
            <button key={name} title="Remove this filter" onClick={() => set(name, '')}>
              {label} {query.get(name)} ×
            </button>
          ),
      )}
    </div>
  );
}
