import { ApplicationNotFoundError, reject, RejectedError, StoreError } from 'stategate';
import { clientOf, EVENTS, eventsOf, key, outcomeOf, until } from './client';
import { failWith, tabs } from './tabs';

const ADD = '/tab/T/actions/add';

describe('starting', () => {
  it('leaves nothing behind when it is rejected', async () => {
    const { client, gate } = tabs();
    for (const body of [{ id: 'T', input: -1 }, { input: 'one' }, {}]) {
      const answer = await client.post('/tab', body, key('k'));
      expect([answer.status, answer.headers.get('location')]).toEqual([422, null]);
    }
    expect((await gate.list()).items).toEqual([]);
  });

  it.each([{ state: { total: 9 } }, { id: 7 }, { id: '' }, { id: '..' }, { id: 'x'.repeat(256) }])(
    'refuses a body with %p',
    async (body) => {
      expect(outcomeOf(await tabs().client.post('/tab', { input: 1, ...body }))).toEqual([
        400,
        'bad_request',
      ]);
    },
  );

  it.each([undefined, 'T'])('happens once for a key, with the id %p', async (id) => {
    const { client, effects, gate } = tabs();
    const send = (input = 1) => client.post('/tab', { id, input }, key('k'));
    const racing = await Promise.all([send(), send(), send()]);
    const first = racing.find(({ status }) => status === 201)!;
    expect(await send()).toMatchObject({ status: 201, body: first.body });
    expect(outcomeOf(await send(2))).toEqual([422, 'idempotency_mismatch']);
    expect(effects.open).toHaveBeenCalledTimes(1);
    expect((await gate.list()).items).toHaveLength(1);
  });

  it('never takes over, or deletes, an application that it did not begin', async () => {
    const { client, handler, gate, TabGraph } = tabs();
    await gate.start(TabGraph, { id: 'blank' });
    await clientOf(handler, 'bo').post('/tab', { id: 'T', input: 1 }, key('k'));
    for (const id of ['blank', 'T'])
      for (const headers of [{}, key('k')])
        expect(outcomeOf(await client.post('/tab', { id, input: -1 }, headers))).toEqual([
          409,
          'application_exists',
        ]);
    expect((await gate.list()).items).toHaveLength(2);
  });

  it.each([undefined, 'T'])(
    'is retried after a fault with the same key for its effects, with the id %p',
    async (id) => {
      const { client, effects } = tabs();
      effects.open.mockImplementationOnce(failWith(new Error('down')));
      const failed = await client.post('/tab', { id, input: 1 }, key('k'));
      const again = await client.post('/tab', { id, input: 1 }, key('k'));
      expect([failed.status, again.status]).toEqual([500, 201]);
      expect(failed.headers.get('location')).toBe(again.headers.get('location'));
      expect(effects.open.mock.calls[1]).toEqual(effects.open.mock.calls[0]);
    },
  );
});

describe('acting', () => {
  it("keeps each caller's idempotency keys apart", async () => {
    const { client, handler, open } = tabs();
    await open();
    const totals: number[] = [];
    for (const who of [client, client, clientOf(handler, 'bo')])
      totals.push((await who.post(ADD, { input: 2 }, key('k'))).body.state.total);
    expect(totals).toEqual([3, 3, 5]);
  });

  it('follows If-Match, and lets a keyed repeat through', async () => {
    const { client, open } = tabs();
    expect((await open()).headers.get('etag')).toBe('"1"');
    const add = async (tag: string, more = {}) =>
      (await client.post(ADD, { input: 1 }, { 'if-match': tag, ...more })).status;
    expect([await add('"0"'), await add('W/"1"'), await add('1')]).toEqual([412, 412, 412]);
    expect([await add('"1"', key('k')), await add('"1"', key('k')), await add('"1"')]).toEqual([
      200, 200, 412,
    ]);
    expect([await add('"9", "2"'), await add('*')]).toEqual([200, 200]);
  });

  it('checks without running', async () => {
    const { client, open, effects } = tabs();
    await open();
    expect((await client.post('/tab/T/checks/add', { input: 1 })).status).toBe(204);
    expect((await client.post('/tab/T/checks/add', { input: 'x' })).status).toBe(422);
    expect((await client.post('/tab/T/checks/open', { input: 1 })).status).toBe(409);
    expect(effects.add).not.toHaveBeenCalled();
  });

  it('undoes and redoes, and a repeat does not run what was undone', async () => {
    const { client, open, effects } = tabs({ undo: true });
    await open();
    await client.post('/tab/T/actions/close', {}, key('k'));
    expect(outcomeOf(await client.post('/tab/T/redo'))).toEqual([409, 'nothing_to_redo']);
    expect((await client.post('/tab/T/undo')).body).toMatchObject({ status: 'ready', canRedo: true });
    await client.post('/tab/T/actions/close', {}, key('k'));
    expect((await client.post('/tab/T/redo')).body.status).toBe('done');
    expect(effects.settle).toHaveBeenCalledTimes(1);
  });

  it('leaves automatic actions to workers with maxSteps 1', async () => {
    const { client, open, gate, TabGraph } = tabs({ maxSteps: 1 });
    await open();
    expect((await client.post('/tab/T/actions/close')).body.status).toBe('ready');
    await gate.scheduler({ graphs: [TabGraph] }).tick();
    expect((await client.get('/tab/T')).body.status).toBe('done');
  });

  it.each([new Error('hunter2'), new RejectedError(reject('no', 'hunter2').error)])(
    'succeeds though a later action fails (%#)',
    async (error) => {
      const { client, open, effects, logger } = tabs();
      await open();
      effects.settle.mockImplementation(failWith(error));
      for (let tries = 0; tries < 2; tries++) {
        const answer = await client.post('/tab/T/actions/close', {}, key('k'));
        expect(answer).toMatchObject({ status: 200, body: { status: 'failed' } });
        expect(JSON.stringify(answer.body)).not.toContain('hunter2');
      }
      expect(logger.error).toHaveBeenCalledTimes(1);
    },
  );

  it('pages lists and histories', async () => {
    const { client, open } = tabs();
    await open('A');
    await open('T');
    await client.post('/tab/T/actions/close');
    const pageTwo = async (path: string) =>
      (await client.get(`${path}&cursor=${(await client.get(path)).body.cursor}`)).body;
    expect(await pageTwo('/tab?limit=1')).toMatchObject({ items: [{ id: 'A' }], cursor: null });
    expect(await pageTwo('/tab/T/history?limit=2')).toMatchObject({
      items: [{ action: 'settle' }],
      cursor: null,
    });
    expect((await client.get('/tab?status=done')).body.items).toMatchObject([{ id: 'T' }]);
    for (const query of ['limit=0', 'cursor=x', 'status=x'])
      expect((await client.get(`/tab?${query}`)).status).toBe(400);
  });
});

describe('problems', () => {
  it('have the members of RFC 9457, with codes and paths', async () => {
    const { headers, body } = await tabs().client.post('/tab', { input: 'x' });
    expect(headers.get('content-type')).toBe('application/problem+json');
    expect(body).toMatchObject({
      type: 'about:blank',
      status: 422,
      code: 'invalid_input',
      issues: [{ path: [], rule: 'isNumber' }],
    });
  });

  it('answer unknown addresses and methods', async () => {
    const { client } = tabs({}, { basePath: '/api' });
    expect((await client.get('/api/tab')).status).toBe(200);
    expect((await client.send('HEAD', '/api/tab')).status).toBe(200);
    for (const path of ['/tab', '/api/other', '/api/tab/T/what'])
      expect(outcomeOf(await client.get(path))).toEqual([404, 'not_found']);
    const { status, headers } = await client.send('DELETE', '/api/tab');
    expect([status, headers.get('allow')]).toEqual([405, 'GET, HEAD, POST']);
  });

  it('answer a conflict, and an unavailable action with the exposed ones', async () => {
    const { client, open, effects } = tabs({ actions: ['open', 'add'] });
    await open();
    let finish: ((value?: unknown) => void) | undefined;
    effects.add.mockImplementationOnce(() => new Promise((resolve) => (finish = resolve)));
    const slow = client.post(ADD, { input: 1 });
    await until(() => finish);
    expect(outcomeOf(await client.post(ADD, { input: 1 }))).toEqual([409, 'conflict']);
    finish!();
    await slow;
    const { body } = await client.post('/tab/T/actions/open', { input: 1 }, EVENTS);
    expect(body).toMatchObject({ status: 409, code: 'action_not_available', available: ['add'] });
  });

  it.each([
    [new Error('hunter2'), 500],
    [new ApplicationNotFoundError('hunter2'), 500],
  ])('log fault %#, and leak nothing of it', async (error, status) => {
    const { client, open, effects, logger } = tabs();
    await open();
    effects.add.mockImplementation(failWith(error));
    const answer = await client.post(ADD, { input: 1 });
    expect(answer.status).toBe(status);
    expect(logger.error).toHaveBeenCalledTimes(1);
    expect(JSON.stringify([answer, await client.get('/tab/T/history')])).not.toContain('hunter2');
  });

  it('ask for another try when the store fails', async () => {
    const { client, store, logger } = tabs();
    jest.spyOn(store, 'list').mockImplementation(failWith(new StoreError('hunter2')));
    const { status, headers, body } = await client.get('/tab');
    expect([status, headers.get('retry-after')]).toEqual([503, '1']);
    expect(body.detail).not.toContain('hunter2');
    expect(logger.error).toHaveBeenCalledTimes(1);
  });

  it('end a stream that has begun', async () => {
    const { client, open, effects } = tabs();
    await open();
    effects.talk.mockImplementation(async function* () {
      yield 'a';
      throw new Error('hunter2');
    });
    const { body } = await client.post('/tab/T/actions/talk', { input: '' }, EVENTS);
    expect(eventsOf(body)).toMatchObject([
      ['chunk', 'a'],
      ['error', { status: 500 }],
    ]);
    expect(body).not.toContain('hunter2');
  });

  it('answer bodies that cannot be read, and no others', async () => {
    const { client } = tabs({}, { bodyLimit: 2000 });
    const statusOf = async (body: unknown, headers = {}) => (await client.post('/tab', body, headers)).status;
    const latin = Buffer.from('{"id":"é","input":1}', 'latin1');
    expect(await statusOf(latin)).toBe(400);
    expect(await statusOf(latin, { 'content-type': 'application/json; charset=iso-8859-1' })).toBe(201);
    expect(await statusOf(latin, { 'content-type': 'application/json; charset=nope' })).toBe(415);
    expect(await statusOf(Buffer.from('\uFEFF{"input":1}', 'utf16le'))).toBe(201);
    expect(await statusOf({ input: 1 }, { 'content-encoding': 'gzip' })).toBe(415);
    expect(await statusOf('[1]')).toBe(400);
    expect(await statusOf({ input: `\\"${'['.repeat(600)}` })).toBe(422);
    expect(
      await statusOf(new ReadableStream({ pull: (endless) => endless.enqueue(new Uint8Array(100)) })),
    ).toBe(413);
  });
});
