import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Stategate } from 'stategate';
import { SqliteStore } from 'stategate/sqlite';
import { orderContainer } from '../../samples/order-fulfilment/container';
import { MemoryPayments, MemoryWarehouse } from '../../samples/order-fulfilment/memory-services';
import { orderHandler } from '../../samples/order-fulfilment/order-handler';
import { serveOrders } from '../../samples/order-fulfilment/order-server';
import { clientOf, key, outcomeOf, until } from './client';
import { SERVERS } from './servers';

const folder = mkdtempSync(join(tmpdir(), 'stategate-http-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const input = { sku: 'book', quantity: 2, unitCents: 1500 };
const approval = { input: { limitCents: 5000 } };

describe.each(Object.entries(SERVERS))('the order sample in %s', (name, listen) => {
  const payments = new MemoryPayments();
  const container = orderContainer(new MemoryWarehouse(), payments);
  const chargesOf = (id: string) => payments.charges.filter(({ orderId }) => orderId === id);
  let url: string;
  let stop: () => Promise<void>;

  async function boot() {
    const store = new SqliteStore(join(folder, `${name.replace(/\W/g, '')}.db`), { durability: 'normal' });
    const server = await listen(orderHandler(new Stategate({ container, store })));
    url = server.url;
    stop = () => server.close().then(() => store.close());
  }
  beforeAll(boot);
  afterAll(() => stop());

  it('takes an order through a restart', async () => {
    const placed = await clientOf(url, 'carol').post('/order', { input }, key('k'));
    const path = `/order/${placed.body.id}`;
    expect(placed).toMatchObject({
      status: 201,
      body: { available: ['approve'], state: { stage: 'reserved' } },
    });
    expect(new URL(placed.headers.get('location')!, `${url}/order`).href).toBe(url + path);

    await stop();
    await boot();
    const [carol, maria] = [clientOf(url, 'carol'), clientOf(url, 'maria')];
    expect((await carol.post('/order', { input }, key('k'))).body).toEqual(placed.body);
    expect(outcomeOf(await carol.post(`${path}/actions/approve`, approval))).toEqual([422, 'not_a_manager']);
    expect((await maria.post(`${path}/checks/approve`, approval)).status).toBe(204);
    const approved = await maria.post(`${path}/actions/approve`, approval, {
      'if-match': placed.headers.get('etag')!,
    });
    expect(approved.body).toMatchObject({ status: 'done', state: { stage: 'shipped', approvedBy: 'maria' } });
    expect((await carol.get(path)).body.state).not.toHaveProperty('approvedBy');
    const { items } = (await maria.get(`${path}/history`)).body;
    expect(items.map(({ action }) => action)).toEqual(['place', 'reserve', 'approve', 'charge', 'ship']);
    expect(chargesOf(placed.body.id)).toHaveLength(1);
  });

  it('gives one success and one charge for 50 concurrent approvals', async () => {
    const maria = clientOf(url, 'maria');
    await maria.post('/order', { id: 'race', input });
    const answers = await Promise.all(
      Array.from({ length: 50 }, () => maria.post('/order/race/actions/approve', approval)),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, ...Array(49).fill(409)]);
    expect(chargesOf('race')).toHaveLength(1);
    expect((await maria.get('/order/race')).body.status).toBe('done');
  });

  it('keeps tenants apart', async () => {
    await clientOf(url, 'maria').post('/order', { id: 'ours', input });
    const gus = clientOf(url, 'gus');
    const missing = await gus.get('/order/none');
    for (const answer of [
      await gus.get('/order/ours'),
      await gus.get('/order/ours?tenant=acme'),
      await gus.get('/order/ours/history'),
      await gus.post('/order/ours/checks/approve', approval),
      await gus.post('/order/ours/actions/approve', approval),
    ])
      expect([answer.status, answer.body]).toEqual([404, missing.body]);
    expect((await gus.get('/order?tenant=acme')).body.items).toEqual([]);
    expect((await gus.post('/order', { id: 'ours', input })).status).toBe(201);
    expect((await clientOf(url, 'nobody').get('/order')).status).toBe(401);
  });
});

it('lets a request finish when the sample server stops', async () => {
  const payments = new MemoryPayments();
  let pay: ((id: string) => void) | undefined;
  payments.charge = () => new Promise((resolve) => (pay = resolve));
  const server = await serveOrders(0, join(folder, 'served.db'), orderContainer(undefined, payments));
  const maria = clientOf(server.url, 'maria');
  await maria.post('/order', { id: 'A', input });
  const approving = maria.post('/order/A/actions/approve', approval);
  await until(() => pay);
  const stopping = server.stop();
  pay!('charge-1');
  expect((await approving).body.status).toBe('done');
  await stopping;
});
