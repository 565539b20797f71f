import type { VNode } from 'preact';
import type { Listing, Overview } from '../protocol';
import { clip, formatCount, formatTime } from './format';
import { Badge } from './notices';
import { address, applicationLink } from './route';

/** What an application is, how it stands, and links to its relatives. */
export function ApplicationHeader({ overview: { record, children, forks } }: { overview: Overview }): VNode {
  const { id, tenant, graph, parent, forkedFrom } = record;
  return (
    <header class="summary">
      <div class="title">
        <a href="#/">Applications</a>
        <span class="muted">/</span>
        <h1 class="mono">{id}</h1>
        <Badge of={record.status} />
        {record.conclusion === 'cancelled' && <Badge of="cancelled" />}
      </div>
      <div class="facts">
        {graph === null ? (
          <span>Timeline</span>
        ) : (
          <span>
            Graph <a href={address('#/', { graph })}>{graph}</a>
          </span>
        )}
        {tenant && (
          <span>
            Tenant <a href={address('#/', { tenant })}>{tenant}</a>
          </span>
        )}
        <span>{formatCount(record.sequence, 'step')}</span>
        <span>Updated {formatTime(record.updatedAt)}</span>
        {parent !== null && (
          <span>
            Child of <a href={applicationLink({ id: parent, tenant })}>{parent}</a>
          </span>
        )}
        {forkedFrom && (
          <span>
            Forked from{' '}
            <a href={applicationLink({ id: forkedFrom.id, tenant }, forkedFrom.sequence)}>
              {forkedFrom.id}, step {forkedFrom.sequence}
            </a>
          </span>
        )}
        <Relatives label="Children" page={children} all={address('#/', { parent: id, tenant })} />
        <Relatives label="Forks" page={forks} all={address('#/', { forkedFrom: id, tenant })} />
      </div>
    </header>
  );
}

function Relatives({ label, page, all }: { label: string; page: Listing; all: string }): VNode | null {
  if (page.items.length === 0) return null;
  return (
    <span class="relatives">
      {label}
      {page.items.map((item) => (
        <a key={item.id} href={applicationLink(item)} title={`${item.id}: ${item.status}`}>
          {clip(item.id, 32)}
        </a>
      ))}
      {page.cursor !== null && <a href={all}>See all</a>}
    </span>
  );
}
