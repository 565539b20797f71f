import { randomUUID } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import type { INestApplication } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { Client } from 'pg';
import { Stategate } from 'stategate';
import request from 'supertest';
import { DataSource } from 'typeorm';
import { AppModule } from '../../../samples/expense-claims/app.module';
import { DAY } from '../../../samples/expense-claims/claims/claim';
import { Settings } from '../../../samples/expense-claims/settings';
import { describeWith } from '../../support/environment';

describeWith('STATEGATE_POSTGRES_URL', 'the expense claims sample', () => {
  const database = `claims_${randomUUID().replaceAll('-', '')}`;
  let admin: Client;
  let app: INestApplication;
  let now = Date.UTC(2030, 0, 1);

  async function startApp() {
    const url = Object.assign(new URL(process.env.STATEGATE_POSTGRES_URL!), { pathname: database });
    const module = await Test.createTestingModule({ imports: [AppModule] })
      .overrideProvider(Settings)
      .useValue({ databaseUrl: url.href, webhookSecret: 'secret', clock: { now: () => now } })
      .compile();
    app = module.createNestApplication({ logger: false });
    await app.listen(0, '127.0.0.1');
  }

  beforeAll(async () => {
    admin = new Client({ connectionString: process.env.STATEGATE_POSTGRES_URL });
    await admin.connect();
    await admin.query(`CREATE DATABASE ${database}`);
    await startApp();
  });

  afterAll(async () => {
    await app?.close();
    // Without FORCE, this fails if the app has left a connection open.
    await admin.query(`DROP DATABASE ${database}`).finally(() => admin.end());
  });

  const get = (path: string, user: string) => request(app.getHttpServer()).get(path).set('x-user', user);
  const post = (path: string, user: string, body?: object) =>
    request(app.getHttpServer()).post(path).set('x-user', user).send(body);
  const submit = async (): Promise<string> =>
    (await post('/claims', 'ada', { cents: 4200, purpose: 'Train' }).expect(201)).body.id;
  const approve = (id: string) => post(`/claims/${id}/approve`, 'grace');
  const webhook = (claimId: unknown, fields = {}, secret = 'secret') =>
    post('/webhooks/payments', '', { claimId, paymentId: 'p-1', cents: 4200, ...fields }).set(
      'x-webhook-secret',
      secret,
    );
  const rows = async (path: string, user: string, id: string) =>
    (await get(path, user)).body.filter(({ claimId }) => claimId === id);
  const ended = (id: string) => app.get(Stategate).waitFor(id);
  const until = async (holds: () => Promise<boolean>) => {
    while (!(await holds())) await pause(20);
  };

  it('pays a claim once, however often the webhook is called', async () => {
    const id = await submit();
    expect((await approve(id).expect(200)).body.stage).toBe('approved');
    const answers = await Promise.all(Array.from({ length: 10 }, () => webhook(id).expect(202)));
    expect(answers.filter(({ body }) => body.status === 'queued')).toHaveLength(1);
    await ended(id);
    await webhook(id, { paymentId: 'p-2' }).expect(202, { status: 'done' });
    expect(await rows('/ledger', 'ada', id)).toMatchObject([{ paymentId: 'p-1', cents: 4200 }]);
    expect((await get(`/claims/${id}`, 'ada')).body.stage).toBe('paid');
  });

  it('keeps an early payment over a restart, and sets a wrong amount aside', async () => {
    const id = await submit();
    await webhook(id, { paymentId: 'short', cents: 1 }).expect(202);
    await webhook(id).expect(202);
    await app.close();
    await startApp();
    expect(await rows('/ledger', 'ada', id)).toEqual([]);
    await approve(id).expect(200);
    await ended(id);
    expect(await rows('/ledger', 'ada', id)).toMatchObject([{ paymentId: 'p-1' }]);
    expect((await app.get(Stategate).messages(id)).items).toMatchObject([
      { rejection: { code: 'wrong_amount' } },
    ]);
  });

  it('leaves no ledger row behind from a try that fails after writing it', async () => {
    const id = await submit();
    await approve(id).expect(200);
    const afterInsert = jest.fn().mockRejectedValueOnce(new Error('The first try fails.'));
    app.get(DataSource).subscribers.push({ afterInsert });
    await webhook(id).expect(202);
    await ended(id);
    app.get(DataSource).subscribers.pop();
    expect(afterInsert).toHaveBeenCalledTimes(2);
    expect(await rows('/ledger', 'ada', id)).toHaveLength(1);
  });

  it("holds a claim to its employee's limit in the table", async () => {
    const hotel = { cents: 90_000, purpose: 'Hotel' };
    const refused = await post('/claims', 'ada', hotel)
      .expect(422)
      .expect('content-type', /problem\+json/);
    expect(refused.body.code).toBe('over_limit');
    const { id } = (await post('/claims', 'alan', hotel).expect(201)).body;
    expect((await post(`/claims/${id}/decline`, 'grace').expect(200)).body.stage).toBe('declined');
    expect((await approve(id).expect(409)).body.code).toBe('action_not_available');
  });

  it('refuses bad requests', async () => {
    const id = await submit();
    const answers = [
      await post('/claims', 'ada', { cents: '5', purpose: 'Tea' }),
      await post('/claims', 'ada'),
      await post('/claims', 'eve', { cents: 5, purpose: 'Tea' }),
      await post(`/claims/${id}/approve`, 'ada'),
      await approve('none'),
      await get(`/claims/${id}`, 'alan'),
      await webhook(id, {}, 'guess'),
      await webhook('none'),
      await webhook(undefined),
      await webhook(id, { paymentId: undefined }),
    ];
    expect(answers.map(({ status, body }) => `${status} ${body.code ?? body.message}`)).toEqual([
      '422 invalid_input',
      '422 invalid_input',
      '422 unknown_employee',
      '422 not_manager',
      '404 not_found',
      '404 Not Found',
      '401 Unauthorized',
      '404 not_found',
      '400 bad_request',
      '422 invalid_input',
    ]);
  });

  it('reminds the manager, and expires a claim that is still undecided after a week', async () => {
    const [id, approved] = [await submit(), await submit()];
    await approve(approved).expect(200);
    now += 2 * DAY;
    await until(async () => (await rows('/notices', 'grace', id)).length > 0);
    expect(await rows('/notices', 'grace', id)).toMatchObject([{ kind: 'reminder' }]);
    now += 5 * DAY;
    await ended(id);
    expect(await rows('/notices', 'ada', id)).toMatchObject([{ kind: 'expired' }]);
    await approve(id).expect(409);
    expect((await get(`/claims/${approved}`, 'ada')).body.stage).toBe('approved');
  });
});
