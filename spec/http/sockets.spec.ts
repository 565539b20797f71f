import { clientOf, EVENTS, eventsOf, outcomeOf, until } from './client';
import { type Listening, SERVERS } from './servers';
import { tabs } from './tabs';

const MIB = 2 ** 20;

describe.each(Object.entries(SERVERS))('in %s', (name, listen) => {
  const { handler, effects, gate, logger, open, TabGraph } = tabs();
  const parsesJson = /JSON|its parsers/.test(name);
  let server: Listening;
  let client: ReturnType<typeof clientOf>;
  let lastRequest: Request;

  beforeAll(async () => {
    server = await listen((request) => handler((lastRequest = request)));
    client = clientOf(server.url);
  });
  afterAll(() => server.close());
  afterEach(() => expect(logger.error).not.toHaveBeenCalled());

  it('accepts a byte-order mark, and no body at all', async () => {
    expect((await client.post('/tab', '\uFEFF{"id":"bom","input":1}')).status).toBe(201);
    const closed = await client.post('/tab/bom/actions/close');
    expect(closed.body.status).toBe('done');
    expect(closed.headers.get('x-hook')).toBe(name.startsWith('Fastify') ? 'kept' : null);
  });

  it('refuses a large body, whether or not it declares its length', async () => {
    const large = JSON.stringify({ input: 'x'.repeat(2 * MIB) });
    expect(outcomeOf(await client.post('/tab', large))).toEqual([413, 'body_too_large']);
    expect(outcomeOf(await client.post('/tab', new Blob([large]).stream()))).toEqual([413, 'body_too_large']);
  });

  it('refuses deep, malformed and mistyped bodies', async () => {
    const deep = `{"input":${'['.repeat(100_000)}${']'.repeat(100_000)}}`;
    expect(outcomeOf(await client.post('/tab', deep))).toEqual([400, 'bad_request']);
    expect((await client.post('/tab', '{"input":1}', { 'content-type': 'text/plain' })).status).toBe(415);
    // A JSON parser answers these itself.
    if (parsesJson) return;
    for (const body of ['{"input":', '['.repeat(MIB)])
      expect(outcomeOf(await client.post('/tab', body))).toEqual([400, 'bad_request']);
  });

  it.each(['a/b', 'é 😀?#', 'x\r\nSet-Cookie: a=b', '100%', '%2F%25'])(
    'finds the id %j at its Location',
    async (id) => {
      const { headers } = await client.post('/tab', { id, input: 1 });
      expect(headers.get('set-cookie')).toBeNull();
      expect((await client.get(`/${headers.get('location')}`)).body.id).toBe(id);
    },
  );

  it('keeps text inside its event', async () => {
    await open('text');
    const text = 'a\n\nevent:done\r\ndata:{}';
    const { body } = await client.post('/tab/text/actions/talk', { input: `${text} b` }, EVENTS);
    expect(eventsOf(body)).toMatchObject([
      ['chunk', text],
      ['chunk', 'b'],
      ['done', { state: { total: 2 } }],
    ]);
  });

  it('commits a plain action whose client has left', async () => {
    await open('plain');
    let finish: ((value?: unknown) => void) | undefined;
    effects.add.mockImplementationOnce(() => new Promise((resolve) => (finish = resolve)));
    const leaving = new AbortController();
    const sent = client
      .open('POST', '/tab/plain/actions/add', { input: 4 }, {}, leaving.signal)
      .catch(() => 0);
    await until(() => finish);
    leaving.abort();
    await sent;
    await until(() => lastRequest.signal.aborted);
    finish!();
    await until(async () => (await gate.find('plain'))!.sequence === 2);
    expect((await client.get('/tab/plain')).body.state.total).toBe(5);
  });

  it('holds a stream back for a client that does not read, and aborts it when the client leaves', async () => {
    await open('slow');
    let made = 0;
    let ended = false;
    effects.talk.mockImplementationOnce(async function* () {
      try {
        while (++made < 500) yield 'x'.repeat(MIB / 4);
      } finally {
        ended = true;
      }
    });
    const leaving = new AbortController();
    const response = await client.open(
      'POST',
      '/tab/slow/actions/talk',
      { input: '' },
      EVENTS,
      leaving.signal,
    );
    let seen = -1;
    await until(() => seen === (seen = made));
    expect([response.status, ended]).toEqual([200, false]);
    leaving.abort();
    await until(() => ended);
    expect(made).toBeLessThan(500);
    expect((await gate.resume(TabGraph, 'slow')).sequence).toBe(1);
  });
});
