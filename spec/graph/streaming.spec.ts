import { Action, action, MemoryStore, Stategate } from 'stategate';
import { count, graphOf } from '../support/graphs';
import { failure, pause } from '../support/helpers';

async function setUp({ failAt = -1, leaseMs = 30_000 } = {}) {
  const log: string[] = [];
  @Action({ writes: ['text'], retry: { attempts: 2, delayMs: 0 } })
  class Speak {
    async *run() {
      try {
        for (const [index, word] of ['a', 'b', 'c'].entries()) {
          if (index === failAt) throw new Error('lost voice');
          log.push(`made ${word}`);
          yield word;
        }
        return 'abc';
      } finally {
        log.push('closed');
      }
    }
    update(text, state) {
      return state.update({ text });
    }
  }
  const steps: string[] = [];
  const hooks = [
    { beforeStep: () => steps.push('before'), afterStep: (_, { status }) => steps.push(status) },
  ];
  const gate = new Stategate({ store: new MemoryStore({ leaseMs }), hooks });
  const G = graphOf({ speak: Speak, count }, [['speak', 'count']]).toGraph('g');
  return { log, steps, app: await gate.start(G, { id: 'a' }), other: await gate.resume(G, 'a') };
}

it('yields chunks with back-pressure, commits at the end, and runs on', async () => {
  const { app, log } = await setUp();
  const stream = app.stream();
  expect((await stream.next()).value).toBe('a');
  await pause(5);
  expect(log).toEqual(['made a']);
  expect([(await stream.next()).value, (await stream.next()).value, app.state.has('text')]).toEqual([
    'b',
    'c',
    false,
  ]);
  expect(await stream.next()).toMatchObject({ done: true, value: { status: 'done', action: 'count' } });
  expect(app.state.getAll()).toEqual({ n: 1, text: 'abc' });
});

it('drains a generator when nobody streams, in sync calls too', async () => {
  expect((await (await setUp()).app.run()).state.get('text')).toBe('abc');
  const terse = action({ writes: ['n'] }, function* (state) {
    yield 1;
    return state.update({ n: 5 });
  });
  expect(graphOf({ terse }).build().runSync().state.get('n')).toBe(5);
});

it('commits nothing when the generator throws, and retries only if no chunk got out', async () => {
  for (const [failAt, expected] of [
    [1, ['made a', 'closed']],
    [0, ['closed', 'closed']],
  ] as const) {
    const { app, log, steps } = await setUp({ failAt });
    const error = await failure(async () => {
      for await (const chunk of app.stream()) expect(chunk).toBe('a');
    });
    expect([error.cause.message, log, steps, app.state.has('text')]).toEqual([
      'lost voice',
      expected,
      ['before', 'failed'],
      false,
    ]);
  }
});

it('frees the lease, closes the generator and pairs the hooks when the reader breaks early', async () => {
  const { app, other, log, steps } = await setUp();
  for await (const chunk of app.stream()) if (chunk === 'b') break;
  await pause();
  expect([log.at(-1), steps, app.sequence, app.status]).toEqual(['closed', ['before', 'failed'], 0, 'ready']);
  expect((await other.run()).status).toBe('done');
});

it('runs nothing for a stream that is never read', async () => {
  const { app, other, log } = await setUp();
  app.stream();
  await pause();
  expect(log).toEqual([]);
  expect((await other.run()).status).toBe('done');
});

it('gives up on a reader who walks away', async () => {
  const { app, steps } = await setUp({ leaseMs: 300 });
  const stream = app.stream();
  await stream.next();
  // Queues behind the stream, so it returns only once that has been given up.
  await app.refresh();
  expect([steps, app.sequence]).toEqual([['before', 'failed'], 0]);
  expect((await failure(stream.next())).code).toMatch(/^(aborted|lease_lost)$/);
});
