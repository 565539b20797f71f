import { tabs } from './tabs';

it.each([
  ['text/event-stream', true],
  ['TEXT/Event-Stream ; Q=0.5', true],
  ['application/json, text/event-stream', true],
  ['application/json;q=0.2, text/event-stream;q=0.3', true],
  ['*/*, application/json;q=0.1, text/event-stream;q=0.5', true],
  ['application/json, text/event-stream;q=0.1', false],
  ['application/*;q=0.6, text/event-stream;q=0.5', false],
  ['*/*, text/event-stream;q=0.9', false],
  ['text/event-stream;charset=utf-8;q=0', false],
  ['application/json;note="a, text/event-stream;"', false],
  ['text/*', false],
  ['*/*', false],
])('answers Accept: %s with events: %s', async (accept, isStream) => {
  const response = await tabs().client.open('POST', '/tab', { input: 1 }, { accept });
  await response.text();
  expect(response.headers.get('content-type')).toBe(isStream ? 'text/event-stream' : 'application/json');
});

describe.each([{ 'content-type': 'application/x-www-form-urlencoded' }, { 'content-encoding': 'gzip' }])(
  'with %j',
  (headers) => {
    const streamOf = (text: string) => new Blob([text]).stream();

    it.each([
      ['no body', 200, () => undefined],
      ['an empty body', 200, () => ''],
      ['an empty stream', 200, () => streamOf('')],
      ['a body', 415, () => '{}'],
      ['a streamed body', 415, () => streamOf('{}')],
    ])('a request with %s gets %i', async (_, status, body) => {
      const { client } = tabs({ undo: true });
      await client.post('/tab', { id: 'T', input: 1 });
      await client.post('/tab/T/actions/add', { input: 2 });
      expect((await client.post('/tab/T/undo', body(), headers)).status).toBe(status);
    });
  },
);
