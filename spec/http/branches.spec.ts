import { action, anywhere, onCancel, onRequest, parallel, Stategate, subgraph } from 'stategate';
import { createHandler } from 'stategate/http';
import { answer, childrenOf, settle } from '../support/families';
import { graphOf, idle } from '../support/graphs';
import { clientOf, EVENTS, eventsOf, outcomeOf } from './client';
import { verdictOn } from './openapi/served';

const enable = ['send', 'cancel'] as const;
const approve = action({ input: Number, writes: ['n'] }, function* (state, n) {
  yield 'approving';
  return state.update({ n });
});
const tidy = action({}, function* (state) {
  yield 'hunter2';
  return state;
});
const withdraw = action({}, function* (state) {
  yield 'leaving';
  return state;
});
const Audit = graphOf({ idle, answer, tidy }, [
  ['idle', 'answer'],
  [anywhere, 'tidy', onCancel()],
]).toGraph('audit');
const audit = subgraph<any, any>(Audit, { update: (_, parent) => parent });
const Loan = graphOf({ idle, grant: parallel({ approve, audit }), withdraw }, [
  ['idle', 'grant'],
  [anywhere, 'withdraw', onRequest()],
]).toGraph('loan');

async function loans(exposed: object = {}) {
  const gate = new Stategate();
  const graphs = [
    { graph: Loan, enable, view: (loan: any) => loan.get('n'), ...exposed },
    { graph: Audit, enable },
  ];
  const client = clientOf(createHandler(gate, { authorize: () => ({ caller: 'ada' }), graphs }));
  return { gate, client, started: await client.post('/loan', { id: 'L' }) };
}

it('lists, checks, performs and sends to branches by name', async () => {
  const { gate, client, started } = await loans();
  expect(started.body.available).toEqual(['grant/approve', 'grant/audit/answer', 'withdraw']);
  expect((await client.post('/loan/L/checks/grant/approve', { input: 5 })).status).toBe(204);
  for (const way of ['checks', 'actions', 'messages'])
    expect((await client.post(`/loan/L/${way}/grant/approve`, { input: 'x' })).status).toBe(422);
  const performed = await client.post('/loan/L/actions/grant/approve', { input: 5 });
  expect(performed.body.available).toEqual(['grant/audit/answer', 'withdraw']);
  expect((await client.post('/loan/L/actions/grant/approve', { input: 5 })).body).toMatchObject({
    code: 'action_not_available',
    available: ['grant/audit/answer', 'withdraw'],
  });
  expect((await client.post('/loan/L/messages/grant/audit/answer', { input: 1 })).status).toBe(202);
  await settle(gate, Loan);
  expect((await client.get('/loan/L')).body).toMatchObject({ conclusion: 'completed', state: 5 });
});

it("streams a branch's chunks as those of its parallel", async () => {
  const { client } = await loans({ chunk: (chunk: string, name: string) => `${name}: ${chunk}` });
  const { body } = await client.post('/loan/L/actions/grant/approve', { input: 5 }, EVENTS);
  expect(eventsOf(body)).toMatchObject([
    ['chunk', 'grant: approving'],
    ['done', { status: 'waiting' }],
  ]);
});

it('does not pass the clean-up of children off as the chunks of the action that cancels them', async () => {
  const { client } = await loans();
  const { body } = await client.post('/loan/L/actions/withdraw', {}, EVENTS);
  expect(eventsOf(body)).toMatchObject([
    ['chunk', 'leaving'],
    ['done', { status: 'done' }],
  ]);
});

it('hands no input to a branch that is not exposed', async () => {
  const { gate, client } = await loans({ actions: ['idle', 'grant', 'grant/audit'] });
  for (const way of ['actions', 'messages']) {
    for (const name of ['grant', 'grant/audit'])
      expect((await client.post(`/loan/L/${way}/${name}`, { input: 1 })).status).toBe(422);
    for (const name of ['grant/approve', 'grant/audit/answer'])
      expect((await client.post(`/loan/L/${way}/${name}`, { input: 1 })).status).toBe(404);
  }
  expect((await gate.messages('L')).items).toEqual([]);
});

it('neither sends to a child nor cancels it, even if its graph is served', async () => {
  const { gate, client } = await loans();
  const [child] = (await gate.list({ graph: 'audit' })).items;
  const [branch] = await childrenOf(gate, 'L');
  const own = `/audit/${encodeURIComponent(child!.id)}`;
  expect((await client.post(`${own}/messages/answer`, { input: 1 })).status).toBe(404);
  expect(outcomeOf(await client.post(`${own}/messages/answer?start=true`, { input: 1 }))).toEqual([
    409,
    'application_exists',
  ]);
  for (const path of [own, `/loan/${encodeURIComponent(branch!)}`])
    expect((await client.post(`${path}/cancel`)).status).toBe(404);
  await settle(gate, Loan);
  expect((await gate.list({ status: 'waiting' })).items).toHaveLength(4);

  await client.post('/loan/L/cancel');
  await settle(gate, Loan);
  expect((await gate.list()).items.map(({ conclusion }) => conclusion)).toEqual(Array(4).fill('cancelled'));
});

it('describes branches, messages and cancels in a valid document', async () => {
  const { client } = await loans();
  const { body: document } = await client.get('/openapi.json');
  expect(verdictOn(document)).toEqual({ valid: true });
  const { post: sending } = document.paths['/loan/{id}/messages/grant/approve'];
  expect(sending.requestBody).toEqual(document.paths['/loan/{id}/actions/grant/approve'].post.requestBody);
  expect(Object.keys(sending.responses).join()).toBe('202,400,401,403,404,409,413,415,422,429,500,503');
  expect(document.paths['/loan/{id}/cancel'].post.operationId).toBe('loan.cancel');
});
