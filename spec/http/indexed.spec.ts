import { Stategate } from 'stategate';
import { createHandler, type ExposedGraph } from 'stategate/http';
import { Claim, claimsIn } from '../cli/claims';
import { describeEachStore } from '../support/stores';
import { clientOf, outcomeOf } from './client';

const EXPOSED = { cents: 'number', dueAt: 'date', urgent: 'boolean' } as const;

const serve = (gate: Stategate, indexed?: ExposedGraph['indexed']) =>
  clientOf(
    createHandler(gate, {
      authorize: () => ({ caller: 'ada', tenant: 'acme' }),
      graphs: [{ graph: Claim, indexed }],
    }),
  );

describeEachStore('lists over HTTP, by indexed keys', (open) => {
  let gate: Stategate;
  beforeEach(async () => {
    const claims = claimsIn(open());
    gate = claims.gate;
    const tenant = 'acme';
    await claims.add('A', 'waiting', {
      tenant,
      cents: 500,
      manager: 'secret',
      dueAt: new Date('2026-03-01'),
    });
    await claims.add('B', 'failed', { tenant, cents: 90, manager: '42', urgent: true });
    await claims.add('C', 'waiting', { tenant, cents: 500 });
    await claims.add('X', 'waiting', { tenant: 'other', cents: 500 });
    await claims.add('Y', 'waiting', { cents: 500 });
  });

  it("filters and orders within the caller's tenant, page by page", async () => {
    const client = serve(gate, { ...EXPOSED, manager: 'string' });
    for (const [query, expected] of Object.entries({
      'where[cents]=500': 'CA',
      'where[cents][ne]=500&tenant=other': 'B',
      'where[cents][gt]=90&where[cents][lte]=5e2': 'CA',
      'where[cents][in]=90&where[cents][in]=500&status=waiting': 'CA',
      'where%5Bmanager%5D=42': 'B',
      'where[manager]=null': '',
      "where[manager]=%00'--": '',
      'where[manager][null]=true': 'C',
      'where[manager][null]=false': 'BA',
      'where[urgent]=true': 'B',
      'where[dueAt][gte]=2026-03-01T01:00:00%2B01:00': 'A',
      'orderBy=cents': 'BAC',
      'orderBy=manager&direction=desc': 'ABC',
      'direction=asc': 'ABC',
    })) {
      let ids = '';
      for (let cursor: string | null = ''; cursor !== null;) {
        const { body } = await client.get(`/claim?${query}&limit=1${cursor && `&cursor=${cursor}`}`);
        ids += body.items.map(({ id }) => id).join('');
        cursor = body.cursor;
      }
      expect([query, ids]).toEqual([query, expected]);
    }
  });

  it('shows only the exposed keys, and no failure', async () => {
    const client = serve(gate, EXPOSED);
    const { body } = await client.get('/claim?orderBy=cents&limit=2');
    const common = {
      sequence: expect.any(Number),
      createdAt: expect.any(String),
      updatedAt: expect.any(String),
    };
    expect(body.items).toEqual([
      {
        ...common,
        id: 'B',
        status: 'failed',
        indexed: { cents: 90, dueAt: '1970-01-01T00:00:00.000Z', urgent: true },
      },
      {
        ...common,
        id: 'A',
        status: 'waiting',
        indexed: { cents: 500, dueAt: '2026-03-01T00:00:00.000Z', urgent: false },
      },
    ]);
    await (await gate.resume(Claim, 'A', { tenant: 'acme' })).step({ action: 'approve' });
    for (const path of ['/claim/A', '/claim/B', '/claim/B/history', '/openapi.json'])
      expect(JSON.stringify((await client.get(path)).body)).not.toMatch(/manager|secret|bank/);
    // A hidden key cannot be told from one that does not exist.
    for (const query of ['where[KEY]=secret', 'where[KEY][null]=true', 'orderBy=KEY']) {
      const ask = async (key: string) => (await client.get(`/claim?${query.replace('KEY', key)}`)).body;
      expect(await ask('manager')).toMatchObject({ status: 400 });
      for (const key of ['nothing', 'failure', '__proto__'])
        expect(await ask(key)).toEqual(await ask('manager'));
    }
  });

  it('is off by default', async () => {
    const client = serve(gate);
    const { body } = await client.get('/claim');
    expect(JSON.stringify(body)).not.toMatch(/indexed|failure/);
    expect((await client.get('/claim?orderBy=cents&direction=asc')).body).toEqual(body);
    expect(outcomeOf(await client.get('/claim?where[cents]=500'))).toEqual([400, 'bad_request']);
    expect(JSON.stringify((await client.get('/openapi.json')).body)).not.toMatch(/where\[|orderBy|indexed/);
  });

  it('refuses a malformed query', async () => {
    const client = serve(gate, { ...EXPOSED, manager: 'string' });
    for (const query of [
      'where=1',
      'where[cents]=',
      'where[cents]=0x10',
      'where[cents][like]=1',
      'where[cents]=1&where[cents]=2',
      'where[cents]=1&where[cents][null]=true',
      'where[cents][in]=1&'.repeat(1001),
      'where[urgent]=yes',
      'where[dueAt]=2026-02-30T00:00:00Z',
      'where[dueAt]=2026-02-03T00:00:00',
      `where[manager][gt]=${'x'.repeat(201)}`,
      'direction=up',
      'orderBy=cents&cursor=1',
      'orderBy=cents&cursor=1.AA',
      'orderBy=cents&cursor=',
      'where[cents]=1&cursor=1.MA',
    ])
      expect([query, ...outcomeOf(await client.get(`/claim?${query}`))]).toEqual([query, 400, 'bad_request']);
  });
});

describe('exposing indexed keys', () => {
  it.each([
    [{ euros: 'number' }, 'not in its `index`'],
    [{ cents: 'integer' }, 'must be one of: string, number, boolean, date'],
    [['cents'], 'must give each key its type'],
  ])('refuses %j', (indexed, problem) => {
    expect(() => serve(new Stategate(), indexed as never)).toThrow(problem);
  });

  it('describes them in OpenAPI', async () => {
    const { paths, components } = (await serve(new Stategate(), EXPOSED).get('/openapi.json')).body;
    const { parameters, responses } = paths['/claim'].get;
    expect(Object.fromEntries(parameters.map(({ name, schema }) => [name, schema]))).toMatchObject({
      'where[cents]': { type: 'number' },
      'where[cents][in]': { type: 'array', items: { type: 'number' } },
      'where[dueAt][lt]': { type: 'string', format: 'date-time' },
      'where[dueAt][null]': { type: 'boolean' },
      orderBy: { enum: ['cents', 'dueAt', 'urgent'] },
    });
    const page = components.schemas[responses[200].content['application/json'].schema.$ref.split('/').at(-1)];
    expect(page.properties.items.items.properties.indexed.properties.cents).toEqual({
      type: ['number', 'null'],
    });
  });
});
