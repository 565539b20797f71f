import { action, after, ApplicationBuilder, onRequest, type State, Stategate } from 'stategate';
import { createHandler } from 'stategate/http';
import { clientOf, key, outcomeOf } from './client';
import { SERVERS } from './servers';
import { tabs } from './tabs';

type Client = ReturnType<typeof clientOf>;

const unless = (tag: string) => ({ 'if-none-match': tag });
const read = (client: Client, tag: string, path = '/tab/T') =>
  client.send('GET', path, undefined, unless(tag));
const tagOf = async (client: Client, path?: string) => (await read(client, '""', path)).headers.get('etag')!;

afterEach(() => jest.restoreAllMocks());

describe('If-None-Match on a read', () => {
  it('gives 304 for the same body, by weak comparison, in a list, or for any', async () => {
    const { client, open } = tabs();
    await open();
    const etag = await tagOf(client);
    for (const header of [etag, `W/${etag}`, `"a,b", ,W/"c",${etag}`, '*']) {
      const { status, headers, body } = await read(client, header);
      expect([status, Object.fromEntries(headers), body]).toEqual([
        304,
        { etag, 'cache-control': 'no-store' },
        '',
      ]);
    }
    expect((await client.send('HEAD', '/tab/T', undefined, unless(etag))).status).toBe(304);
    for (const header of ['', '"*"', etag.slice(1, -1), `x${etag}`])
      expect((await read(client, header)).status).toBe(200);
    await client.post('/tab/T/actions/add', { input: 1 });
    expect(await read(client, etag)).toMatchObject({ status: 200, body: { state: { total: 2 } } });
  });

  it('keeps the sequence as the tag of a plain read or a write, and gives 304 for it', async () => {
    const { client, open } = tabs();
    await open();
    expect((await read(client, '"1"')).status).toBe(304);
    expect((await client.get('/tab/T')).headers.get('etag')).toBe('"1"');
    expect(await read(client, 'W/"1"').then(({ status, headers }) => [status, headers.get('etag')])).toEqual([
      304,
      '"1"',
    ]);
  });

  it('answers a sequence that it never showed this caller with a tag that has a digest', async () => {
    const { handler, open } = tabs();
    await open();
    const other = clientOf(handler, 'bo');
    const first = await read(other, '"1"');
    expect([first.status, first.headers.get('etag')]).toEqual([200, expect.stringMatching(/^"1-\w+"$/)]);
  });

  it('comes after authorize and the look-up', async () => {
    const { handler, open } = tabs();
    await open();
    expect((await read(clientOf(handler, 'ada@other'), '*')).status).toBe(404);
    const { client } = tabs({}, { authorize: () => ({ status: 403 }) });
    for (const path of ['/tab/T', '/tab', '/openapi.json'])
      expect((await read(client, '*', path)).status).toBe(403);
  });

  it('sees that a view gives another caller something else', async () => {
    const { client, handler, open } = tabs({ view: (_, caller) => caller.id });
    await open();
    expect(await read(clientOf(handler, 'bo'), await tagOf(client))).toMatchObject({ body: { state: 'bo' } });
  });

  it('sees that an application was deleted and made again', async () => {
    const { client, gate, open } = tabs();
    await open();
    const etag = await tagOf(client);
    await gate.delete('T');
    await client.post('/tab', { id: 'T', input: 7 });
    expect((await read(client, `"1", ${etag}`)).body).toMatchObject({ sequence: 1, state: { total: 7 } });
  });

  it('sees that a timer fell due', async () => {
    const idle = action({}, (state: State) => state);
    const graph = new ApplicationBuilder()
      .withState({})
      .withActions({ open: idle, pay: idle, expire: idle })
      .withTransitions(['open', 'pay', onRequest()], ['open', 'expire', after(60_000)])
      .withEntrypoint('open')
      .toGraph('tab');
    const client = clientOf(
      createHandler(new Stategate(), { authorize: () => ({ caller: 'ada' }), graphs: [graph] }),
    );
    await client.post('/tab', { id: 'T' });
    const etag = await tagOf(client);
    jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 61_000);
    for (const tag of ['"1"', '"1"', etag])
      expect((await read(client, tag)).body).toMatchObject({ sequence: 1, available: [] });
  });

  it('works for lists, histories and the document', async () => {
    const { client, open } = tabs();
    await open();
    const paths = ['/tab', '/tab/T/history', '/openapi.json'];
    const tags = await Promise.all(paths.map(async (path) => (await client.get(path)).headers.get('etag')!));
    const statuses = () =>
      Promise.all(paths.map(async (path, at) => (await read(client, tags[at]!, path)).status));
    expect(await statuses()).toEqual([304, 304, 304]);
    await client.post('/tab/T/actions/add', { input: 1 });
    expect(await statuses()).toEqual([200, 200, 304]);
  });

  it('works over a socket', async () => {
    const { handler, open } = tabs();
    await open();
    const server = await Object.values(SERVERS)[0]!(handler);
    const client = clientOf(server.url);
    const answer = await read(client, await tagOf(client)).finally(() => server.close());
    expect([answer.status, answer.body]).toEqual([304, '']);
  });
});

describe('conditions on a write', () => {
  it('takes the tag of a conditional read for If-Match', async () => {
    const { client, open } = tabs();
    await open();
    const etag = await tagOf(client);
    const add = async (tag: string) =>
      (await client.post('/tab/T/actions/add', { input: 1 }, { 'if-match': tag })).status;
    expect([await add(`W/${etag}`), await add(etag), await add(etag)]).toEqual([412, 200, 412]);
  });

  it('refuses with 412 where If-None-Match matches, and runs nothing', async () => {
    const { client, open, effects } = tabs({ undo: true });
    await open();
    for (const tag of ['*', '"1"', '"0", W/"1"', await tagOf(client)]) {
      for (const [path, body] of [
        ['actions/add', { input: 1 }],
        ['checks/add', { input: 1 }],
        ['undo'],
      ] as const)
        expect(outcomeOf(await client.post(`/tab/T/${path}`, body, unless(tag)))).toEqual([
          412,
          'stale_sequence',
        ]);
    }
    const both = { 'if-match': '"1"', ...unless('"1"') };
    expect((await client.post('/tab/T/actions/add', { input: 1 }, both)).status).toBe(412);
    expect(effects.add).not.toHaveBeenCalled();
  });

  it('runs where it does not match, and lets a keyed repeat through', async () => {
    const { client, open, effects } = tabs();
    await open();
    const add = async (more = {}) =>
      (await client.post('/tab/T/actions/add', { input: 1 }, { ...unless('"2"'), ...more })).status;
    expect([await add(key('k')), await add(key('k')), await add()]).toEqual([200, 200, 412]);
    expect(effects.add).toHaveBeenCalledTimes(1);
  });

  it('lets a start with * create, and never replace', async () => {
    const { client } = tabs();
    const start = async () => (await client.post('/tab', { id: 'T', input: 1 }, unless('*'))).status;
    expect([await start(), await start()]).toEqual([201, 409]);
  });
});
