import type { VNode } from 'preact';
import type { ApplicationRecord, Listing } from '../protocol';
import { formatTime } from './format';
import { useKeys } from './keys';
import { ListFilters } from './list-filters';
import { Badge, Empty, Failed, Outage } from './notices';
import { useResource } from './resource';
import { address, applicationLink, useView } from './route';

/** A store's cursors lead only forwards, so each page that is left is remembered, by the link to the next. */
const pageBefore = new Map<string, string>();

function moveFocus(by: number): void {
  const links = [...document.querySelectorAll<HTMLElement>('.applications .id a')];
  links[Math.max(links.indexOf(document.activeElement as HTMLElement) + by, 0)]?.focus();
}

/** The applications that match the address's filters, a page at a time. */
export function ListView({ query }: { query: URLSearchParams }): VNode {
  const fields = Object.fromEntries(query);
  const { data, problem, settled } = useResource<Listing>(address('api/applications', fields), true);
  useView('Applications', settled);
  const [down, up] = [() => moveFocus(1), () => moveFocus(-1)];
  useKeys({ j: down, ArrowDown: down, k: up, ArrowUp: up });

  const pageAt = (cursor?: string): string => address('#/', { ...fields, cursor });
  const here = pageAt(fields.cursor);
  const older = data?.cursor && settled ? pageAt(data.cursor) : undefined;
  const newer = fields.cursor ? (pageBefore.get(here) ?? pageAt()) : undefined;

  return (
    <main class="list">
      <h1>Applications</h1>
      <ListFilters query={query} seenGraphs={data?.items.flatMap(({ graph }) => graph ?? [])} />
      {data && <Outage problem={problem} />}
      <div class="card" key={fields.cursor}>
        {!data && problem && <Failed problem={problem} />}
        {data &&
          (data.items.length > 0 ? <Table items={data.items} /> : <Nothing filtered={query.size > 0} />)}
      </div>
      <nav class="pages" aria-label="Pages">
        <span class="hint">
          <kbd>/</kbd> search <kbd>↑</kbd> <kbd>↓</kbd> move <kbd>Enter</kbd> open
        </span>
        <a class="button" href={newer}>
          ← Newer
        </a>
        <a class="button" href={older} onClick={() => older && pageBefore.set(older, here)}>
          Older →
        </a>
      </nav>
    </main>
  );
}

function Nothing({ filtered }: { filtered: boolean }): VNode {
  return filtered ? (
    <Empty title="No applications match">
      <p>The search finds any part of an id, and minds case.</p>
      <a href="#/">Clear the filters</a>
    </Empty>
  ) : (
    <Empty title="No applications yet">
      <p>They appear here as soon as they are started in this store.</p>
    </Empty>
  );
}

function Table({ items }: { items: readonly ApplicationRecord[] }): VNode {
  const tenants = items.some(({ tenant }) => tenant !== '');
  return (
    <table class="applications">
      <thead>
        <tr>
          <th>Id</th>
          {tenants && <th>Tenant</th>}
          <th>Graph</th>
          <th>Status</th>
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
            <td>{item.graph ?? <span class="muted">timeline</span>}</td>
            <td>
              <Badge of={item.conclusion === 'cancelled' ? 'cancelled' : item.status} />
            </td>
            <td class="wide">{item.action ?? <span class="muted">–</span>}</td>
            <td class="wide number">{item.sequence.toLocaleString()}</td>
            <td class="wide number muted">{formatTime(item.updatedAt)}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
