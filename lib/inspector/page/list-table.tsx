import type { VNode } from 'preact';
import type { Listed } from '../protocol';
import { clip, formatTime } from './format';
import { changedList } from './list-filters';
import { Badge } from './notices';
import { applicationLink } from './route';

interface Props {
  readonly items: readonly Listed[];
  /** The keys that get a column each. Without any, one column has whatever each application has indexed. */
  readonly index: readonly string[];
  readonly query: URLSearchParams;
}

function literalOf({ literals = {} }: Listed, key: string): string | undefined {
  return Object.hasOwn(literals, key) ? clip(literals[key]!, 80) : undefined;
}

/** Sorts by its key: upwards, then downwards, and then not at all. */
function KeyHeading({ name, query, align }: { name: string; query: URLSearchParams; align: string }): VNode {
  const now = query.get('orderBy') === name ? (query.get('direction') ?? 'asc') : undefined;
  const next =
    now === 'desc'
      ? { orderBy: undefined, direction: undefined }
      : { orderBy: name, direction: now ? 'desc' : 'asc' };
  return (
    <th class={align} aria-sort={now ? (now === 'asc' ? 'ascending' : 'descending') : undefined}>
      <a href={changedList(query, next)} title={`Sort by ${name}`}>
        {name}
      </a>
    </th>
  );
}

/** A page of applications. */
export function ListTable({ items, index, query }: Props): VNode {
  const tenants = items.some(({ tenant }) => tenant !== '');
  const mixed = index.length === 0 && items.some(({ literals }) => literals);
  const alignOf = (key: string): string =>
    items.some((item) => /^-?[\d.]+$/.test(literalOf(item, key) ?? '')) ? 'number' : '';
  const columns = index.map((key) => ({ key, align: alignOf(key) }));
  // With a column for each key, the list is of one graph.
  const graphs = index.length === 0;
  return (
    <table class="applications">
      <thead>
        <tr>
          <th>Id</th>
          {tenants && <th>Tenant</th>}
          {graphs && <th>Graph</th>}
          <th>Status</th>
          {columns.map(({ key, align }) => (
            <KeyHeading key={key} name={key} {...{ query, align }} />
          ))}
          {mixed && <th class="wide">Indexed</th>}
          <th class="wide">Last action</th>
          <th class="wide number">Steps</th>
          <th class="wide number">Updated</th>
        </tr>
      </thead>
      <tbody>
        {items.map((item) => (
          <tr key={applicationLink(item)}>
            <td class="id">
              <a class="mono" href={applicationLink(item)}>
                {item.id}
              </a>
              {item.parent !== null && <span class="tag">child</span>}
              {item.forkedFrom && <span class="tag">fork</span>}
            </td>
            {tenants && <td>{item.tenant}</td>}
            {graphs && <td>{item.graph ?? <span class="muted">timeline</span>}</td>}
            <td>
              <Badge of={item.conclusion === 'cancelled' ? 'cancelled' : item.status} />
            </td>
            {columns.map(({ key, align }) => (
              <td key={key} class={`indexed ${align}`}>
                {literalOf(item, key) ?? <span class="muted">–</span>}
              </td>
            ))}
            {mixed && (
              <td class="wide indexed mixed">
                {Object.keys(item.literals ?? {}).map((key) => (
                  <span key={key}>
                    <span class="muted">{key}</span> {literalOf(item, key)}{' '}
                  </span>
                ))}
              </td>
            )}
            <td class="wide">{item.action ?? <span class="muted">–</span>}</td>
            <td class="wide number">{item.sequence.toLocaleString()}</td>
            <td class="wide number muted">{formatTime(item.updatedAt)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
