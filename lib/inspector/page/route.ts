import { useLayoutEffect, useState } from 'preact/hooks';

/** The fields of a query. Those that are undefined are left out. */
export type Fields = Readonly<Record<string, string | number | undefined>>;

/** Names an application. */
export type Key = { readonly id: string; readonly tenant: string };

/** A path with its query. */
export function address(path: string, fields: Fields): string {
  const given = Object.entries(fields).filter(([, value]) => value !== undefined);
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)])).toString();
  return query === '' ? path : `${path}?${query}`;
}

/** The link to an application. Without a step it follows the latest. */
export function applicationLink({ id, tenant }: Key, step?: number): string {
  return address('#/app', { id, tenant: tenant || undefined, step });
}

/** The path and query in the address bar. */
export function currentRoute(): { path: string; query: URLSearchParams } {
  const [path = ''] = location.hash.split('?', 1);
  return { path, query: new URLSearchParams(location.hash.slice(path.length)) };
}

/** Changes the view without adding to the browser's history, so that Back does not retrace each key. */
export function replaceRoute(link: string): void {
  history.replaceState(history.state, '', link);
  dispatchEvent(new Event('hashchange'));
}

/** The route, kept current. */
export function useRoute(): ReturnType<typeof currentRoute> {
  const [route, setRoute] = useState(currentRoute);
  useLayoutEffect(() => {
    const update = (): void => {
      delete document.body.dataset.ready;
      setRoute(currentRoute());
    };
    addEventListener('hashchange', update);
    return () => removeEventListener('hashchange', update);
  }, []);
  return route;
}

/** Names the view, and tells scripts that drive the page whether all of it is drawn. */
export function useView(title: string, ready: boolean): void {
  useLayoutEffect(() => {
    document.title = `${title} · Stategate`;
    if (ready) document.body.dataset.ready = 'true';
    else delete document.body.dataset.ready;
  });
}
