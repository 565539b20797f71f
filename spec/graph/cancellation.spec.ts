import { getEventListeners } from 'node:events';
import { action } from 'stategate';
import { count, graphOf } from '../support/graphs';
import { failure } from '../support/helpers';

it.each(['run', 'stream'])('stops an endless %s of synchronous actions', async (method) => {
  const app = graphOf({ count }, [['count', 'count']]).build();
  const call = app[method]({ signal: AbortSignal.timeout(5) });
  expect((await failure(method === 'run' ? call : call.next())).code).toBe('aborted');
  expect([app.status, app.state.get('n')]).toEqual(['ready', app.sequence]);
});

it('runs nothing under a signal that has already fired', async () => {
  const app = graphOf({ count }).build();
  expect([(await failure(app.run({ signal: AbortSignal.abort() }))).code, app.sequence]).toEqual([
    'aborted',
    0,
  ]);
});

it('keeps the listener count flat over 1,000 steps that share one signal', async () => {
  const { signal } = new AbortController();
  const counts = new Set<number>();
  const listen = action({ timeout: 60_000 }, async (state, _, context) => {
    context.signal.addEventListener('abort', () => undefined);
    counts.add(getEventListeners(signal, 'abort').length);
    return state;
  });
  const app = graphOf({ listen }, [['listen', 'listen']]).build();
  await app.run({ signal, maxSteps: 500 });
  for (let step = 0; step < 500; step++) await app.step({ signal });
  expect([[...counts], getEventListeners(signal, 'abort').length]).toEqual([[1], 0]);
});
