import { action, after, onError, onRequest, Stategate } from 'stategate';
import { FakeClock, recordHistory, replayHistory } from 'stategate/testing';
import { count, graphOf, idle } from '../support/graphs';
import { failure } from '../support/helpers';
import { useDurableStore } from '../support/stores';

const open = useDurableStore('sqlite');

function version({ fee = 1, deadline = 1000, works = false, redact = undefined as true | undefined } = {}) {
  const pay = action({ input: Number, writes: ['paid'], redact }, (state, cents, { caller }) =>
    state.put('paid', caller, cents + fee),
  );
  const chase = action({}, (state) => (works ? state : Promise.reject(new RangeError('gone away'))));
  const transitions = [
    [['count', 'pay'], 'pay', onRequest()],
    ['pay', 'chase', after(deadline)],
    ['chase', 'idle', onError()],
  ];
  return graphOf({ count, pay, chase, idle }, transitions, { n: 0, paid: new Map() }).toGraph('g');
}

async function record(graph = version()) {
  const [store, clock] = [open(), new FakeClock()];
  const app = await new Stategate({ store, clock }).start(graph, { id: 'a', tenant: 't', state: { n: 5 } });
  await app.run();
  await app.step({ action: 'pay', input: 10, caller: 'ada' });
  await failure(app.step({ action: 'pay', input: 'x', idempotencyKey: 'k' }));
  await app.undo();
  await app.redo();
  await clock.advance(1000);
  await app.run();
  return JSON.parse(JSON.stringify(await recordHistory(store, 'a', { tenant: 't' })));
}

it('passes for the code that made the history', async () => {
  const recorded = await record();
  expect(recorded.entries.map(({ kind }) => kind)).toEqual([
    'step',
    'step',
    'rejection',
    'undo',
    'redo',
    'failure',
    'step',
  ]);
  await expect(replayHistory(version(), recorded)).resolves.toBeUndefined();
});

it.each([
  [{ fee: 2 }, /entry 2\.[^]*value: 11[^]*value: 12/],
  [{ deadline: 2000 }, /entry 6\.[^]*"chase" is not available/],
  [{ works: true }, /entry 6\.[^]*'failure'[^]*'step'/],
])('names the first entry that differs after the change %j', async (change, message) => {
  await expect(replayHistory(version(change), await record())).rejects.toThrow(message);
});

it('takes the inputs that were redacted', async () => {
  const recorded = await record(version({ redact: true }));
  await expect(replayHistory(version({ redact: true }), recorded)).rejects.toThrow(/entry 2/);
  await expect(
    replayHistory(version({ redact: true }), recorded, { inputs: { 2: 10 } }),
  ).resolves.toBeUndefined();
});

it('refuses a pruned history, and text that was not parsed', async () => {
  const recorded = await record();
  await expect(replayHistory(version(), JSON.stringify(recorded) as any)).rejects.toThrow(/JSON\.parse/);
  await new Stategate({ store: open() }).prune('a', { tenant: 't', keep: 2 });
  await expect(recordHistory(open(), 'a', { tenant: 't' })).rejects.toThrow(/pruned/);
});
