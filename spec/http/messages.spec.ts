import { StoreError } from 'stategate';
import { createHandler } from 'stategate/http';
import { settle } from '../support/families';
import { graphOf, idle } from '../support/graphs';
import { clientOf, key, outcomeOf, until } from './client';
import { failWith, tabs } from './tabs';

const enable = ['send', 'cancel'] as const;
const ADD = '/tab/T/messages/add';
const CANCEL = '/tab/T/cancel';
const Other = graphOf({ idle }).toGraph('other');

describe('unless a graph enables them', () => {
  it('messages and cancels have no routes, and authorize never hears of them', async () => {
    const authorize = jest.fn(() => ({ caller: 'ada' }));
    const { client, open } = tabs({}, { authorize });
    expect((await open()).body).not.toHaveProperty('conclusion');
    for (const path of [ADD, CANCEL])
      for (const method of ['GET', 'POST'])
        expect(outcomeOf(await client.send(method, path))).toEqual([404, 'not_found']);
    expect(authorize).toHaveBeenCalledTimes(1);
    expect(JSON.stringify((await client.get('/openapi.json')).body.paths)).not.toMatch(/messages|cancel/);
  });

  it("they stay off, whatever the handler's other graphs enable", async () => {
    const { gate, TabGraph, open } = tabs();
    await open();
    const statusesWith = async (own: ('send' | 'cancel')[]) => {
      const graphs = [
        { graph: TabGraph, enable: own },
        { graph: Other, enable },
      ];
      const client = clientOf(createHandler(gate, { authorize: () => ({ caller: 'ada' }), graphs }));
      return [(await client.post(ADD, { input: 1 })).status, (await client.post(CANCEL)).status];
    };
    expect(await statusesWith([])).toEqual([404, 404]);
    expect(await statusesWith(['send'])).toEqual([202, 404]);
    expect(await statusesWith(['cancel'])).toEqual([404, 202]);
  });

  it('a cancellation from elsewhere still shows', async () => {
    const { client, open, gate, TabGraph } = tabs();
    await open();
    await gate.cancel('T');
    await settle(gate, TabGraph);
    expect((await client.get('/tab/T')).body.conclusion).toBe('cancelled');
    expect((await client.get('/tab')).body.items).toMatchObject([{ conclusion: 'cancelled' }]);
  });

  it.each([true, 'send', ['undo']])('which %p does not', (wrong) => {
    expect(() => tabs({ enable: wrong as never })).toThrow('`enable` must be a list');
  });
});

describe('both', () => {
  it('are decided before the body or the store is read', async () => {
    const seen: unknown[] = [];
    const { client, store } = tabs(
      { enable },
      { authorize: (request, operation) => (seen.push([operation, request.bodyUsed]), { status: 403 }) },
    );
    const find = jest.spyOn(store, 'find');
    for (const path of ['/tab/T/messages/a/b', CANCEL])
      expect((await client.post(path, '{')).status).toBe(403);
    expect(seen).toEqual([
      [{ kind: 'send', graph: 'tab', id: 'T', action: 'a/b' }, false],
      [{ kind: 'cancel', graph: 'tab', id: 'T' }, false],
    ]);
    expect(find).not.toHaveBeenCalled();
  });

  it('reach nothing of other tenants or graphs', async () => {
    const { client, handler, gate, TabGraph } = tabs({ enable });
    const bo = clientOf(handler, 'bo@acme');
    await bo.post('/tab', { id: 'T', input: 1 });
    await gate.start(Other, { id: 'other' });
    await gate.openTimeline('notes', { state: {}, actions: [] });
    const missing = (await client.get('/tab/none')).body;
    for (const id of ['none', 'T', 'other', 'notes', 'x'.repeat(300), '%00']) {
      expect((await client.post(`/tab/${id}/messages/add`, { input: 'bad' })).body).toEqual(missing);
      expect((await client.post(`/tab/${id}/cancel`)).body).toEqual(missing);
    }
    await bo.post(ADD, { input: 2 });
    await settle(gate, TabGraph, Other);
    expect((await gate.find('other'))!.conclusion).toBe('completed');
    expect((await bo.get('/tab/T')).body).toMatchObject({ status: 'waiting', state: { total: 3 } });
    expect((await bo.post(CANCEL)).status).toBe(202);
  });

  it('are taken while a step holds the application', async () => {
    const { client, open, effects } = tabs({ enable });
    await open();
    let finish: ((value?: unknown) => void) | undefined;
    effects.add.mockImplementationOnce(() => new Promise((resolve) => (finish = resolve)));
    const slow = client.post('/tab/T/actions/add', { input: 1 });
    await until(() => finish);
    expect([(await client.post(ADD, { input: 1 })).status, (await client.post(CANCEL)).status]).toEqual([
      202, 202,
    ]);
    finish!();
    expect((await slow).body).toMatchObject({ conclusion: 'cancelled', state: { total: 2 } });
  });

  it('are refused by an application that has completed', async () => {
    const { client, open } = tabs({ enable });
    expect((await open()).body.conclusion).toBeNull();
    await client.post(ADD, { input: 1 }, key('k'));
    expect((await client.post('/tab/T/actions/close')).body.conclusion).toBe('completed');
    expect(outcomeOf(await client.post(ADD, { input: 1 }))).toEqual([409, 'application_done']);
    expect(outcomeOf(await client.post(CANCEL))).toEqual([409, 'application_done']);
    expect((await client.post(ADD, { input: 1 }, key('k'))).body).toEqual({ status: 'duplicate' });
  });

  it('refuse conditions, and what is too large to store', async () => {
    const { client, open, gate } = tabs({ enable }, {}, { recordBytes: 2000 });
    await open();
    for (const headers of [{ 'if-match': '"1"' }, { 'if-none-match': '"0"' }] as Record<string, string>[])
      for (const path of ['/tab/T/messages/close', CANCEL])
        expect(outcomeOf(await client.post(path, {}, headers))).toEqual([400, 'bad_request']);
    const large = 'x'.repeat(3000);
    expect(outcomeOf(await client.post('/tab/T/messages/talk', { input: large }))).toEqual([
      413,
      'body_too_large',
    ]);
    expect(outcomeOf(await client.post(CANCEL, { reason: large }))).toEqual([413, 'body_too_large']);
    expect((await gate.messages('T')).items).toEqual([]);
  });

  it('ask for another try when the store fails', async () => {
    const { client, open, store } = tabs({ enable });
    await open();
    jest.spyOn(store, 'send').mockImplementation(failWith(new StoreError('down')));
    expect([(await client.post(ADD, { input: 1 })).status, (await client.post(CANCEL)).status]).toEqual([
      503, 503,
    ]);
  });
});

describe('a message', () => {
  it("is stored, and runs later as its sender's", async () => {
    const { client, handler, open, gate, TabGraph, effects } = tabs({ enable });
    await open();
    const answer = await clientOf(handler, 'bo').post(ADD, { input: 2 });
    expect([answer.status, answer.body]).toEqual([202, { status: 'queued' }]);
    expect(effects.add).not.toHaveBeenCalled();
    await settle(gate, TabGraph);
    expect((await client.get('/tab/T')).body.state).toEqual({ total: 3 });
    expect((await gate.history('T')).items[1]).toMatchObject({ action: 'add', caller: { id: 'bo' } });
  });

  it("is stored once for each caller's key, apart from the keys of actions", async () => {
    const { client, handler, open, gate, TabGraph } = tabs({ enable });
    await open();
    await client.post('/tab/T/actions/add', { input: 10 }, key('k'));
    const answers: unknown[] = [];
    for (const who of [client, client, clientOf(handler, 'bo')]) {
      const { status, body } = await who.post(ADD, { input: 2 }, key('k'));
      answers.push(`${status} ${body.status}`);
      await settle(gate, TabGraph);
    }
    expect(answers).toEqual(['202 queued', '202 duplicate', '202 queued']);
    expect((await client.get('/tab/T')).body.state.total).toBe(15);
  });

  it('names only exposed actions, with input that they take', async () => {
    const { client, open, gate } = tabs({ enable, actions: ['open', 'add', 'close'] });
    await open();
    for (const name of ['peek', 'settle', 'nope'])
      expect(outcomeOf(await client.post(`/tab/T/messages/${name}`))).toEqual([404, 'not_found']);
    for (const [name, input] of [
      ['add', 'x'],
      ['add', undefined],
      ['close', 1],
    ])
      expect(outcomeOf(await client.post(`/tab/T/messages/${name}`, { input }))).toEqual([
        422,
        'invalid_input',
      ]);
    expect((await client.post(ADD, { input: 1, caller: 'root' })).status).toBe(400);
    expect((await gate.messages('T')).items).toEqual([]);
  });

  it('is refused by a full inbox, which still takes a repeat and a cancel', async () => {
    const { client, open, logger } = tabs({ enable }, {}, { pendingMessages: 1 });
    await open();
    await client.post(ADD, { input: 1 }, key('k'));
    const full = await client.post(ADD, { input: 1 });
    expect([...outcomeOf(full), full.headers.get('retry-after')]).toEqual([429, 'inbox_full', '1']);
    expect((await client.post(ADD, { input: 1 }, key('k'))).body.status).toBe('duplicate');
    expect((await client.post(CANCEL)).status).toBe(202);
    expect(logger.error).not.toHaveBeenCalled();
  });
});

describe('a message that starts', () => {
  it('may come before the one for the entrypoint', async () => {
    const { client, gate, TabGraph } = tabs({ enable });
    expect((await client.post(`${ADD}?start=false`, { input: 2 })).status).toBe(404);
    for (const name of ['add', 'open'])
      expect((await client.post(`/tab/T/messages/${name}?start=true`, { input: 2 })).status).toBe(202);
    await settle(gate, TabGraph);
    expect((await client.get('/tab/T')).body.state.total).toBe(4);
  });

  it.each([
    [{ status: 403 }, 403],
    [{ caller: 'ada', tenant: 'sandbox' }, 403],
    [{ caller: 'ada' }, 202],
  ] as const)('needs leave to start in the same tenant: %j gives %i', async (decision, status) => {
    const authorize = jest.fn((_: Request, { kind }: { kind: string }) =>
      kind === 'start' ? decision : { caller: 'ada' },
    );
    const { client, gate } = tabs({ enable }, { authorize });
    expect((await client.post(`${ADD}?start=true`, { input: 2 })).status).toBe(status);
    expect(authorize.mock.calls.map(([, operation]) => operation)).toEqual([
      { kind: 'send', graph: 'tab', id: 'T', action: 'add' },
      { kind: 'start', graph: 'tab', id: 'T', action: 'open' },
    ]);
    expect((await gate.list()).items).toHaveLength(status === 202 ? 1 : 0);
  });

  it('stores nothing when it is refused', async () => {
    const { client, gate } = tabs({ enable });
    await gate.start(Other, { id: 'other' });
    const send = async (id: string, input: unknown, start = 'true') =>
      outcomeOf(await client.post(`/tab/${id}/messages/add?start=${start}`, { input }));
    expect(await send('T', 'x')).toEqual([422, 'invalid_input']);
    expect(await send('T', 1, 'yes')).toEqual([400, 'bad_request']);
    expect(await send('x'.repeat(300), 1)).toEqual([400, 'bad_request']);
    expect(await send('other', 1)).toEqual([409, 'application_exists']);
    expect((await gate.list()).items).toHaveLength(1);
  });

  it('needs an exposed entrypoint', async () => {
    const { client, gate } = tabs({ enable, actions: ['add'] });
    expect((await client.post(`${ADD}?start=true`, { input: 1 })).status).toBe(400);
    expect((await gate.list()).items).toEqual([]);
  });
});

describe('a cancel', () => {
  it('is carried out with its reason and caller, and can be repeated at any time', async () => {
    const { client, open, gate, TabGraph } = tabs({ enable });
    await open();
    const cancel = async () => {
      const { status, body } = await client.post(CANCEL, { reason: 'Left' });
      return `${status} ${body.status}`;
    };
    expect([await cancel(), await cancel()]).toEqual(['202 queued', '202 queued']);
    await settle(gate, TabGraph);
    expect(await cancel()).toBe('202 duplicate');
    expect((await client.get('/tab/T')).body).toMatchObject({ status: 'done', conclusion: 'cancelled' });
    const { cancellation } = (await gate.history('T')).items.at(-1)!;
    expect(cancellation).toMatchObject({ reason: 'Left', caller: { id: 'ada' } });
    expect(JSON.stringify((await client.get('/tab/T/history')).body)).not.toMatch(/Left|ada/);
  });

  it.each([7, null, 'x'.repeat(4097)])('refuses bad reason %#', async (reason) => {
    const { client, open } = tabs({ enable });
    await open();
    expect(outcomeOf(await client.post(CANCEL, { reason }))).toEqual([400, 'bad_request']);
  });
});
