import type { VNode } from 'preact';
import type { Census, GraphCensus, GraphData } from '../protocol';
import { formatCount } from './format';
import { Empty, Failed, Outage } from './notices';
import { OverviewGraph } from './overview-graph';
import { Failures, Overdue } from './overview-troubles';
import { useResource } from './resource';
import { address, useView } from './route';
import { countOf, standingLink, STANDINGS } from './standings';

/** Every graph in brief, and one in full: the one that is `chosen`, or else the first. */
export function OverviewView({ chosen }: { chosen: string | null }): VNode {
  const { data, problem, settled } = useResource<Census>('api/overview', true);
  const graph = chosen === null ? data?.graphs[0] : data?.graphs.find(({ name }) => name === chosen);
  const hash = graph?.descriptionHash ?? undefined;
  const description = useResource<GraphData>(hash && address('api/graph', { hash }));
  useView('Overview', settled && description.settled);

  if (data === undefined || graph === undefined) {
    return (
      <main class="overview">
        {data && <Outage problem={problem} />}
        <div class="card">
          {data ? (
            <NoGraph census={data} chosen={chosen} />
          ) : problem ? (
            <Failed problem={problem}>
              {problem.kind !== 'unavailable' && <a href="#/">Go to the list</a>}
            </Failed>
          ) : (
            <p class="empty muted">Counting…</p>
          )}
        </div>
      </main>
    );
  }
  const { name, total, places } = graph;
  return (
    <main class="overview">
      <Outage problem={problem} />
      <div class="graphs">
        {(data.graphs.length > 1 || data.timelines > 0) && <GraphChoice census={data} chosen={graph} />}
        <div class="chosen">
          <header class="title">
            <h1>{name}</h1>
            <a href={address('#/', { graph: name })}>{formatCount(total, 'application')}</a>
          </header>
          <nav class="tiles" aria-label="Counts">
            {STANDINGS.map((standing) => {
              const count = countOf(places, standing);
              return (
                <a
                  key={standing}
                  href={standingLink(name, standing)}
                  data-tone={standing}
                  data-none={count === 0}
                >
                  <span>{standing}</span> <strong>{count.toLocaleString()}</strong>
                </a>
              );
            })}
          </nav>
          <div class="columns">
            <section class="panel where" aria-label="Where they are">
              <header>
                <h2>Where they are</h2>
              </header>
              {description.settled && description.problem && <Failed problem={description.problem} />}
              {description.settled && description.data && (
                <OverviewGraph census={graph} graph={description.data} />
              )}
            </section>
            <div class="troubles">
              <Failures graph={graph} />
              <Overdue graph={graph} now={data.now} />
            </div>
          </div>
        </div>
      </div>
    </main>
  );
}

function NoGraph({
  census: { graphs, timelines },
  chosen,
}: {
  census: Census;
  chosen: string | null;
}): VNode {
  if (chosen !== null && graphs.length > 0) {
    return (
      <Empty title="No such graph">
        <p>This store has no application of the graph “{chosen}”.</p>
        <a href="#/overview">See the graphs that it has</a>
      </Empty>
    );
  }
  return timelines > 0 ? (
    <Empty title="No graphs to show">
      <p>This store has {formatCount(timelines, 'timeline')}, and no application of a graph.</p>
      <a href="#/">Go to the list</a>
    </Empty>
  ) : (
    <Empty title="No applications yet">
      <p>Each graph appears here as soon as one of its applications is started in this store.</p>
    </Empty>
  );
}

function GraphChoice({ census, chosen }: { census: Census; chosen: GraphCensus }): VNode {
  return (
    <nav class="graph-choice" aria-label="Graphs">
      {census.graphs.map(({ name, total, places, due, isChild }) => {
        const troubles = Object.entries({
          failed: countOf(places, 'failed'),
          stuck: countOf(places, 'stuck'),
          overdue: due?.count ?? 0,
        }).filter(([, count]) => count > 0);
        return (
          <a key={name} href={address('#/overview', { graph: name })} aria-current={name === chosen.name}>
            <span class="heading">
              <strong title={name}>{name}</strong> <small>{total.toLocaleString()}</small>
            </span>
            <span class="bar" aria-hidden>
              {STANDINGS.filter((standing) => countOf(places, standing) > 0).map((standing) => (
                <span key={standing} data-tone={standing} style={{ flexGrow: countOf(places, standing) }} />
              ))}
            </span>
            {(isChild || troubles.length > 0) && (
              <small class="notes">
                {troubles.map(([tone, count]) => (
                  <span key={tone} data-tone={tone}>
                    {count.toLocaleString()} {tone}
                  </span>
                ))}
                {isChild && <span>runs as a child</span>}
              </small>
            )}
          </a>
        );
      })}
      {census.timelines > 0 && (
        <p class="hint">The list also has {formatCount(census.timelines, 'timeline')}.</p>
      )}
    </nav>
  );
}
