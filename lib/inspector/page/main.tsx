import { render, type VNode } from 'preact';
import { useErrorBoundary, useLayoutEffect } from 'preact/hooks';
import { ApplicationView } from './application-view';
import { ListView } from './list-view';
import { Failed } from './notices';
import { useResource } from './resource';
import { applicationLink, useRoute, useView } from './route';
import { ThemeButton } from './theme-button';

function Broken({ error }: { error: Error }): VNode {
  useView('Damaged record', true);
  return <Failed problem={{ kind: 'damaged', message: `This view cannot be drawn. ${error.message}` }} />;
}

function View(): VNode {
  const { path, query } = useRoute();
  const [error, reset] = useErrorBoundary() as [Error | undefined, () => void];
  useLayoutEffect(reset, [query]);
  if (error) return <Broken error={error} />;
  if (path !== '#/app') return <ListView query={query} />;
  const key = { id: query.get('id') ?? '', tenant: query.get('tenant') ?? '' };
  const step = /^\d+$/.test(query.get('step') ?? '') ? Number(query.get('step')) : undefined;
  return <ApplicationView key={applicationLink(key)} application={key} step={step} />;
}

function Page(): VNode {
  const { data } = useResource<{ label: string }>('api/store');
  return (
    <>
      <header class="top">
        <a class="brand" href="#/">
          <img src="icon.svg" alt="" width="22" height="22" />
          Stategate
        </a>
        <span class="store mono" title={data?.label}>
          {data?.label}
        </span>
        <span class="muted">Read-only</span>
        <ThemeButton />
      </header>
      <View />
    </>
  );
}

render(<Page />, document.body);
