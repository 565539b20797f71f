import { action, Graph, onRequest, Stategate, unchecked } from 'stategate';
import { deferred, failure } from '../support/helpers';

const seen: any[] = [];
let broken = false;
const record = action({ input: unchecked<any>() }, (state, _, context) => {
  const { applicationId, tenant, sequence, caller, idempotencyKey } = context;
  seen.push({ applicationId, tenant, sequence, caller, idempotencyKey });
  if (broken) throw new Error('broken');
  return state;
});

@Graph({
  name: 'g',
  actions: { record },
  transitions: [['record', 'record', onRequest()]],
  entrypoint: 'record',
})
class Recording {}

beforeEach(() => {
  seen.length = 0;
  broken = false;
});

it('says where the step is and who asked', async () => {
  const app = await new Stategate().start(Recording, { id: 'a', tenant: 't' });
  await app.step({ input: 1, caller: { user: 7 } });
  expect(seen).toEqual([
    { applicationId: 'a', tenant: 't', sequence: 1, caller: { user: 7 }, idempotencyKey: expect.any(String) },
  ]);
});

it('keeps the idempotency key across failures and instances, and changes it for anything else', async () => {
  const gate = new Stategate();
  const app = await gate.start(Recording, { id: 'a' });
  broken = true;
  await failure(app.step({ input: { a: 1, b: 2 } }));
  await failure(app.step({ input: { a: 1, b: 3 } }));
  broken = false;
  await (await gate.resume(Recording, 'a')).step({ input: { b: 2, a: 1 } });
  await app.step({ action: 'record', input: { a: 1, b: 2 } });
  await (await new Stategate().start(Recording, { id: 'a' })).step({ input: { a: 1, b: 2 } });
  const keys = seen.map(({ idempotencyKey }) => idempotencyKey);
  expect(keys[2]).toBe(keys[0]);
  expect(new Set(keys).size).toBe(4);
});

it("fires the step's signal when the caller aborts, and drops a late result", async () => {
  const late = deferred();
  let signal!: AbortSignal;
  const slow = action({ writes: ['n'] }, async (state, _, context) => {
    ({ signal } = context);
    await late.promise;
    return state.update({ n: 1 });
  });
  const timeline = new Stategate().timeline({ state: { n: 0 } });
  const controller = new AbortController();
  const call = timeline.apply(slow, undefined, { signal: controller.signal });
  controller.abort('enough');
  expect(await failure(call)).toMatchObject({ code: 'aborted', cause: 'enough' });
  late.resolve();
  await late.promise;
  expect([signal.aborted, timeline.state.get('n')]).toEqual([true, 0]);
});
