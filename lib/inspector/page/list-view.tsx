import type { VNode } from 'preact';
import type { ListAbilities, Listing } from '../protocol';
import { useKeys } from './keys';
import { ListFilters } from './list-filters';
import { ListTable } from './list-table';
import { Empty, Failed, Outage } from './notices';
import { useResource } from './resource';
import { address, useView } from './route';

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
  const abilities = useResource<ListAbilities>(address('api/list-abilities', { graph: fields.graph }));
  useView('Applications', settled && abilities.settled);
  const isNewestFirst = !query.has('orderBy') && !query.has('due') && fields.direction !== 'asc';
  const [down, up] = [() => moveFocus(1), () => moveFocus(-1)];
  useKeys({ j: down, ArrowDown: down, k: up, ArrowUp: up });

  const pageAt = (cursor?: string): string => address('#/', { ...fields, cursor });
  const here = pageAt(fields.cursor);
  const older = data?.cursor && settled ? pageAt(data.cursor) : undefined;
  const newer = fields.cursor ? (pageBefore.get(here) ?? pageAt()) : undefined;

  return (
    <main class="list">
      <h1>Applications</h1>
      <ListFilters
        query={query}
        abilities={abilities.data}
        seenGraphs={data?.items.flatMap(({ graph }) => graph ?? [])}
      />
      {data && <Outage problem={problem} />}
      <div class="card" key={fields.cursor}>
        {!data && problem && (
          <Failed problem={problem}>
            {problem.kind !== 'unavailable' && <a href="#/">Clear the filters</a>}
          </Failed>
        )}
        {data &&
          (data.items.length > 0 ? (
            <ListTable items={data.items} index={abilities.data?.index ?? []} query={query} />
          ) : (
            <Nothing query={query} />
          ))}
      </div>
      <nav class="pages" aria-label="Pages">
        <span class="hint">
          <kbd>/</kbd> search <kbd>↑</kbd> <kbd>↓</kbd> move <kbd>Enter</kbd> open
        </span>
        <a class="button" href={newer}>
          ← {isNewestFirst ? 'Newer' : 'Previous'}
        </a>
        <a class="button" href={older} onClick={() => older && pageBefore.set(older, here)}>
          {isNewestFirst ? 'Older' : 'Next'} →
        </a>
      </nav>
    </main>
  );
}

function Nothing({ query }: { query: URLSearchParams }): VNode {
  return query.size > 0 ? (
    <Empty title="No applications match">
      {query.has('idContains') && <p>The search finds any part of an id, and minds case.</p>}
      {[...query.keys()].some((name) => name.startsWith('where.')) && (
        <p>
          A value matches only its own type. Put text that looks like a number or a date in double quotes.
        </p>
      )}
      <a href="#/">Clear the filters</a>
    </Empty>
  ) : (
    <Empty title="No applications yet">
      <p>They appear here as soon as they are started in this store.</p>
    </Empty>
  );
}
