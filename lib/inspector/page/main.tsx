import { render, type VNode } from 'preact';
import { useErrorBoundary, useLayoutEffect } from 'preact/hooks';
import { ApplicationView } from './application-view';
import { ListView } from './list-view';
import { Failed } from './notices';
import { OverviewView } from './overview-view';
import { useResource } from './resource';
import { applicationLink, useRoute, useView } from './route';
import { ThemeButton } from './theme-button';

function Broken({ error }: { error: Error }): VNode {
  useView('Damaged record', true);
  return <Failed problem={{ kind: 'damaged', message: `This view cannot be drawn. ${error.message}` }} />;
}

/** An address without a hash opens the overview. `#/` is the list, as links from earlier releases expect. */
const isOverview = (path: string): boolean => path === '' || path === '#/overview';

function View({ path, query }: ReturnType<typeof useRoute>): VNode {
  const [error, reset] = useErrorBoundary() as [Error | undefined, () => void];
  useLayoutEffect(reset, [query]);
  if (error) return <Broken error={error} />;
  if (isOverview(path)) return <OverviewView chosen={query.get('graph')} />;
  if (path !== '#/app') return <ListView query={query} />;
  const key = { id: query.get('id') ?? '', tenant: query.get('tenant') ?? '' };
  const step = /^\d+$/.test(query.get('step') ?? '') ? Number(query.get('step')) : undefined;
  return <ApplicationView key={applicationLink(key)} application={key} step={step} />;
}

function Page(): VNode {
  const route = useRoute();
  const { data } = useResource<{ label: string }>('api/store');
  return (
    <>
      <header class="top">
        <a class="brand" href="#/overview" aria-label="Stategate">
          <img src="icon.svg" alt="" width="22" height="22" />
          <span>Stategate</span>
        </a>
        <nav aria-label="Views">
          <a href="#/overview" aria-current={isOverview(route.path) && 'page'}>
            Overview
          </a>
          <a href="#/" aria-current={!isOverview(route.path) && 'page'}>
            Applications
          </a>
        </nav>
        <span class="store mono" title={data?.label}>
          {data?.label}
        </span>
        <span class="muted">Read-only</span>
        <ThemeButton />
      </header>
      <View {...route} />
    </>
  );
}

render(<Page />, document.body);
