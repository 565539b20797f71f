import { action, ApplicationBuilder, onRequest, type State, Stategate, subgraph, unchecked } from 'stategate';
import { createHandler } from 'stategate/http';
import { clientOf, EVENTS, eventsOf, outcomeOf } from './client';
import { failWith, tabs } from './tabs';

const authorize = () => ({ caller: 'ada' });
const graphOf = (name: string, first: any) =>
  new ApplicationBuilder().withState({}).withActions({ first }).withEntrypoint('first').toGraph(name);

describe('authorize', () => {
  it.each([
    undefined,
    true,
    {},
    { caller: undefined },
    { caller: null },
    { caller: 'a', tenant: undefined },
    { caller: 'a', tennant: 'b' },
    { caller: 'a', status: 403 },
    { status: 200 },
  ])('refuses on %p', async (decision) => {
    const { client } = tabs({}, { authorize: () => decision as never });
    expect(outcomeOf(await client.get('/tab'))).toEqual([403, 'forbidden']);
  });

  it('decides every operation, before the body or the store is read', async () => {
    const seen: unknown[] = [];
    const requests: Request[] = [];
    const { client, store } = tabs(
      {},
      {
        authorize(request, operation) {
          requests.push(request);
          seen.push(operation);
          return { status: 401, challenge: 'Basic' };
        },
      },
    );
    const find = jest.spyOn(store, 'find');
    for (const path of ['/openapi.json', '/tab', '/other/1', '/tab/1/history'])
      expect((await client.get(path)).headers.get('www-authenticate')).toBe('Basic');
    for (const path of ['', '/1/actions/a/b', '/1/checks/a%2Fb', '/1/undo', '/1/redo'])
      expect((await client.post(`/tab${path}`, '{')).status).toBe(401);
    const one = { graph: 'tab', id: '1' };
    expect(seen).toEqual([
      { kind: 'openapi' },
      { kind: 'list', graph: 'tab' },
      { kind: 'read', graph: 'other', id: '1' },
      { kind: 'history', ...one },
      { kind: 'start', graph: 'tab', action: 'open' },
      { kind: 'perform', ...one, action: 'a/b' },
      { kind: 'check', ...one, action: 'a/b' },
      { kind: 'undo', ...one },
      { kind: 'redo', ...one },
    ]);
    expect(requests.some(({ bodyUsed }) => bodyUsed)).toBe(false);
    expect(find).not.toHaveBeenCalled();
  });

  it('is a fault when it throws', async () => {
    const { client } = tabs({}, { authorize: failWith(new Error('down')) });
    expect(outcomeOf(await client.get('/tab'))).toEqual([500, 'internal_error']);
  });

  it('shows a caller with no tenant nothing of those with one, or of other graphs', async () => {
    const { client, handler, gate } = tabs();
    await clientOf(handler, 'bo@acme').post('/tab', { id: 'theirs', input: 1 });
    await gate.start(
      graphOf(
        'other',
        action({}, (state: State) => state),
      ),
      { id: 'other' },
    );
    expect((await client.get('/tab')).body.items).toEqual([]);
    const missing = (await client.get('/tab/none')).body;
    for (const id of ['theirs', 'other', 'other/history', 'x'.repeat(300), '%00'])
      expect((await client.get(`/tab/${id}`)).body).toEqual(missing);
  });
});

describe('what is shown', () => {
  it('is no state, result, history detail or inner chunk for a bare graph', async () => {
    const { gate, TabGraph } = tabs();
    const client = clientOf(createHandler(gate, { authorize, graphs: [TabGraph] }));
    const answers = [
      await client.post('/tab', { id: 'T', input: 424242 }),
      await client.post('/tab/T/actions/peek'),
      await client.post('/tab/T/actions/close', undefined, EVENTS),
      await client.get('/tab/T/history'),
      await client.get('/tab'),
    ];
    expect(answers.map(({ status }) => status)).toEqual([201, 200, 200, 200, 200]);
    expect(JSON.stringify(answers)).not.toMatch(/hunter2|424242|total|ada/);
    expect((await client.post('/tab/T/actions/settle')).status).toBe(404);
  });

  it("is what the owner's functions give", async () => {
    const { client, open } = tabs({
      result: (result, action, caller) => [result, action, caller.id],
      chunk: (chunk, action) => [chunk, action],
      history: ({ input }) => ({ input }),
    });
    await open();
    expect((await client.post('/tab/T/actions/peek')).body.result).toEqual([
      { secret: 'hunter2' },
      'peek',
      'ada',
    ]);
    const { body } = await client.post('/tab/T/actions/close', {}, EVENTS);
    expect(eventsOf(body)[0]).toEqual(['chunk', ['hunter2', 'settle']]);
    expect((await client.get('/tab/T/history')).body.items[0].details).toEqual({ input: 1 });
  });

  it('is JSON for all that a state can hold', async () => {
    const state = {
      map: new Map([['a', 1n]]),
      pairs: new Map([[true, 1]]),
      set: new Set([new Date(0)]),
      bytes: Uint8Array.of(1, 2),
    };
    const graph = new ApplicationBuilder()
      .withState(state)
      .withActions({ first: action({}, (same: State) => same) })
      .withEntrypoint('first')
      .toGraph('g');
    const client = clientOf(
      createHandler(new Stategate(), { authorize, graphs: [{ graph, view: (all) => all }] }),
    );
    expect((await client.post('/g')).body.state).toEqual({
      map: { a: '1' },
      pairs: [[true, 1]],
      set: ['1970-01-01T00:00:00.000Z'],
      bytes: 'AQI=',
    });
  });
});

describe('what is exposed', () => {
  it('never includes unchecked input', () => {
    const graph = graphOf(
      'g',
      action({ input: unchecked<string>() }, (state: State) => state),
    );
    expect(() => createHandler(new Stategate(), { authorize, graphs: [graph] })).toThrow(/unchecked/);
    const outer = graphOf('outer', subgraph(graph, { update: (_, parent) => parent }));
    expect(() => createHandler(new Stategate(), { authorize, graphs: [outer] })).toThrow(/"first\/first"/);
  });

  it('is checked with all other options at once', () => {
    expect(() => tabs({ actions: ['nope'], veiw: 1 } as never, { authorize: undefined })).toThrow(
      /authorize[^]*veiw[^]*nope/,
    );
  });

  it('is all that can be named or seen', async () => {
    const { client, gate, TabGraph } = tabs({ actions: ['add'] });
    await (await gate.start(TabGraph, { id: 'T' })).step({ input: 1 });
    expect((await client.get('/tab/T')).body.available).toEqual(['add']);
    for (const path of ['actions/close', 'checks/close', 'undo', 'redo'])
      expect((await client.post(`/tab/T/${path}`)).status).toBe(404);
    expect((await client.post('/tab', { input: 1 })).status).toBe(405);
  });

  it('gets no input by way of a subgraph', async () => {
    const approve = jest.fn((state: State) => state);
    const inner = graphOf('inner', action({ input: Boolean }, approve));
    const graph = new ApplicationBuilder()
      .withState({})
      .withActions({
        review: subgraph(inner, { update: (_, parent) => parent }),
        end: action({}, (s: State) => s),
      })
      .withTransitions(['review', 'end', onRequest()])
      .withEntrypoint('review')
      .toGraph('g');
    const gate = new Stategate();
    const narrow = clientOf(createHandler(gate, { authorize, graphs: [{ graph, actions: ['review'] }] }));
    expect((await narrow.post('/g', { input: true })).status).toBe(422);
    expect((await narrow.post('/g', { id: 'G' })).body.available).toEqual(['review']);
    expect((await narrow.post('/g/G/actions/review', { input: true })).status).toBe(422);
    expect((await narrow.post('/g/G/actions/review/first', { input: true })).status).toBe(404);
    expect(approve).not.toHaveBeenCalled();

    const wide = clientOf(createHandler(gate, { authorize, graphs: [graph] }));
    expect((await wide.post('/g/G/actions/review/first', { input: true })).body.available).toEqual(['end']);
  });
});
