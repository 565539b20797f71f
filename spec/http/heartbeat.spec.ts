import { clientOf, EVENTS, eventsOf, outcomeOf, until } from './client';
import { SERVERS } from './servers';
import { tabs } from './tabs';

const BEAT = ': heartbeat\n\n';
const TALK = '/tab/T/actions/talk';

/** A tab whose `talk` is silent before and after its one chunk, until it is told to go on. */
async function silent(heartbeatMs?: number) {
  const tab = tabs({}, { heartbeatMs });
  await tab.open();
  const pauses: { resolve(value?: unknown): void; reject(error: Error): void }[] = [];
  const pause = () => new Promise((resolve, reject) => pauses.push({ resolve, reject }));
  const ended = jest.fn();
  tab.effects.talk.mockImplementation(async function* () {
    try {
      await pause();
      yield 'a';
      await pause();
    } finally {
      ended();
    }
  });
  return { ...tab, pauses, ended };
}

function readerOf({ body }: Response) {
  const reader = body!.pipeThrough(new TextDecoderStream()).getReader();
  let text = '';
  return async (pattern: RegExp): Promise<string> => {
    while (!pattern.test(text)) {
      const { done, value } = await reader.read();
      if (done) throw new Error(`The stream ended with ${text}`);
      text += value;
    }
    return text;
  };
}

afterEach(() => jest.useRealTimers());

it.each(Object.entries(SERVERS))('fills the silence before and between events in %s', async (_, listen) => {
  const { handler, pauses } = await silent(2);
  const server = await listen(handler);
  try {
    const readTo = readerOf(await clientOf(server.url).open('POST', TALK, { input: '' }, EVENTS));
    await readTo(/^(: heartbeat\n\n){2}/);
    await until(() => pauses[0]);
    pauses[0]!.resolve();
    await readTo(/data: "a"\n\n(: heartbeat\n\n){2}/);
    await until(() => pauses[1]);
    pauses[1]!.resolve();
    const text = await readTo(/event: done\n.*\n\n$/);
    expect(eventsOf(text.replaceAll(BEAT, ''))).toMatchObject([
      ['chunk', 'a'],
      ['done', { state: { total: 2 } }],
    ]);
  } finally {
    await server.close();
  }
});

it('tells of a failure after a heartbeat by an event', async () => {
  const { client, pauses, logger } = await silent(1);
  const response = await client.open('POST', TALK, { input: '' }, EVENTS);
  await until(() => pauses[0]);
  pauses[0]!.reject(new Error('hunter2'));
  expect(eventsOf((await response.text()).replaceAll(BEAT, ''))).toMatchObject([['error', { status: 500 }]]);
  expect([response.status, logger.error.mock.calls.length]).toEqual([200, 1]);
});

it('aborts the step of a client that leaves between heartbeats', async () => {
  const { client, pauses, ended, gate, logger } = await silent(1);
  const response = await client.open('POST', TALK, { input: '' }, EVENTS);
  await until(() => pauses[0]);
  const leaving = response.body!.cancel();
  pauses[0]!.resolve();
  await leaving;
  await until(() => ended.mock.calls.length);
  expect([(await gate.find('T'))!.sequence, logger.error.mock.calls]).toEqual([1, []]);
});

it.each([
  [undefined, 14_999, false],
  [undefined, 15_000, true],
  [Infinity, 20_000, false],
  [2 ** 31, 20_000, false],
])('with heartbeatMs %p and %i ms of silence, it is %p that one is sent', async (heartbeatMs, ms, isSent) => {
  const { client, pauses } = await silent(heartbeatMs);
  jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate', 'queueMicrotask'] });
  const reach = async (index: number) => {
    while (pauses[index] === undefined) await new Promise(setImmediate);
    return pauses[index];
  };
  const answer = client.post(TALK, { input: '' }, EVENTS);
  const first = await reach(0);
  await jest.advanceTimersByTimeAsync(ms);
  first.resolve();
  (await reach(1)).resolve();
  expect((await answer).body).toMatch(isSent ? /^: heartbeat\n\nevent: chunk/ : /^event: chunk/);
  expect(jest.getTimerCount()).toBe(0);
});

it('still gives a prompt refusal its own status', async () => {
  const { client } = await silent();
  expect(outcomeOf(await client.post(TALK, { input: 7 }, EVENTS))).toEqual([422, 'invalid_input']);
});

it.each([0, -1, 1.5, NaN, '5'])('refuses the interval %p', (heartbeatMs) => {
  expect(() => tabs({}, { heartbeatMs: heartbeatMs as number })).toThrow('`heartbeatMs` must be');
});
