import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { ListAbilities } from '../protocol';
import { clip } from './format';
import { KeyFilter, OPERATORS } from './key-filter';
import { useKeys } from './keys';
import { ask } from './resource';
import { address, type Fields, replaceRoute } from './route';

const STATUSES = ['ready', 'waiting', 'halted', 'done', 'stuck', 'failed'];
const CONCLUSIONS = ['completed', 'cancelled'];
const RELATIONS = new Map([
  ['parent', 'Children of'],
  ['forkedFrom', 'Forks of'],
  ['tenant', 'Tenant'],
]);

/** The link to this list with some fields changed, from its first page. */
export function changedList(query: URLSearchParams, changes: Fields): string {
  // Indexed keys and actions belong to one graph, and the list of overdue work takes no other filter.
  const isDropped = (name: string): boolean =>
    'graph' in changes
      ? /^(where\.|(orderBy|direction|action|error|failedAt)$)/.test(name) ||
        (name === 'due' && !changes.graph)
      : name === 'due';
  const kept = [...query].filter(([name]) => !isDropped(name));
  return address('#/', { ...Object.fromEntries(kept), cursor: undefined, ...changes });
}

/** The words for a field that has no control of its own, if it is a filter. */
function chipOf(name: string, value: string, query: URLSearchParams): string | undefined {
  const [, operator = '', key] = /^where\.(\w+)\.(.+)$/s.exec(name) ?? [];
  if (key !== undefined) return `${key} ${OPERATORS.get(operator) ?? operator} ${value}`;
  if (name === 'due') return 'Overdue';
  if (name === 'action') return value ? `Last action ${value}` : 'No action yet';
  if (name === 'error') return `${query.get('failedAt') || 'Failed'}: ${value}`;
  return value && RELATIONS.has(name) ? `${RELATIONS.get(name)} ${value}` : undefined;
}

/** Finding them counts the whole store, so it is done once. */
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
  readonly abilities: ListAbilities | undefined;
}

/** The search field and the filters, which live in the address. */
export function ListFilters({ query, seenGraphs, abilities }: Props): VNode {
  const search = useRef<HTMLInputElement>(null);
  const graphs = useGraphNames([...(seenGraphs ?? []), ...query.getAll('graph')], seenGraphs !== undefined);
  useKeys({ '/': () => search.current?.select() });

  const change = (changes: Fields): void => replaceRoute(changedList(query, changes));
  const set = (name: string, value: string): void => change({ [name]: value || undefined });
  const setStanding = (value: string): void =>
    change({
      status: CONCLUSIONS.includes(value) ? undefined : value || undefined,
      conclusion: CONCLUSIONS.includes(value) ? value : undefined,
      error: undefined,
      failedAt: undefined,
    });
  const remove = (name: string): void =>
    change({ [name]: undefined, ...(name === 'error' && { failedAt: undefined }) });
  const chips = [...query].flatMap(([name, value]) => {
    const text = chipOf(name, value, query);
    return text === undefined ? [] : { name, text };
  });
  const choice = (
    label: string,
    all: string,
    options: readonly string[],
    value: string | null,
    choose: (value: string) => void,
  ) => (
    <select aria-label={label} value={value ?? ''} onChange={(event) => choose(event.currentTarget.value)}>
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
      {choice('Graph', 'All graphs', graphs, query.get('graph'), (graph) => set('graph', graph))}
      {choice(
        'Status',
        'All statuses',
        abilities?.canQuery ? [...STATUSES, ...CONCLUSIONS] : STATUSES,
        query.get('conclusion') ?? query.get('status'),
        setStanding,
      )}
      {abilities && abilities.index.length > 0 && (
        <KeyFilter
          key={query.get('graph')}
          keys={abilities.index}
          add={(name, value) => change({ [name]: value })}
        />
      )}
      {chips.length > 0 && (
        <div class="chips">
          {chips.map(({ name, text }) => (
            <button key={name} title="Remove this filter" onClick={() => remove(name)}>
              {clip(text, 120)} ×
            </button>
          ))}
        </div>
      )}
    </div>
  );
}
