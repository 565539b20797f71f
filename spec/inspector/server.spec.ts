import { request } from 'node:http';
import { serveInspector } from 'stategate/inspector';
import { type InspectedNotes, inspectNotes } from './notes';

let notes: InspectedNotes;
beforeEach(async () => void (notes = await inspectNotes()));
afterEach(() => notes.inspector.close());

const get = (path: string) => fetch(notes.inspector.url + path);
const json = async (path: string): Promise<any> => (await get(path)).json();

function statusOf(method: string, host: string): Promise<number | undefined> {
  return new Promise((resolve, reject) => {
    request(`${notes.inspector.url}api/applications`, { method, headers: { host } }, (response) =>
      resolve(response.resume().statusCode),
    )
      .on('error', reject)
      .end();
  });
}

it.each([
  ['GET', '127.0.0.1:80', 200],
  ['GET', 'localhost:9000', 200],
  ['GET', 'example.test', 403],
  ['GET', 'localhost.example.test', 403],
  ['POST', 'localhost', 405],
  ['DELETE', 'localhost', 405],
])('answers %s for the host %s with %i', async (method, host, status) => {
  expect(await statusOf(method, host)).toBe(status);
});

it('serves the page on loopback, under a policy that allows nothing from outside', async () => {
  expect(notes.inspector.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
  const policy = (await get('')).headers.get('content-security-policy');
  expect(policy).toContain("default-src 'none'");
  expect(policy).not.toMatch(/unsafe|\*|http/);
});

it('ships the licences of what it bundles', async () => {
  const script = await (await get('main.js')).text();
  for (const name of ['preact', '@dagrejs/dagre', '@dagrejs/graphlib'])
    expect(script).toContain(`/*! ${name}\n`);
});

it('rejects if its port is taken', async () => {
  const port = Number(new URL(notes.inspector.url).port);
  await expect(serveInspector(notes.store, { port })).rejects.toMatchObject({ code: 'EADDRINUSE' });
});

it('never writes to the store', async () => {
  await notes.writeNotes('n', ['a']);
  const writers = ['create', 'acquire', 'renew', 'release', 'append', 'prune', 'delete', 'close'] as const;
  const spies = writers.map((name) => jest.spyOn(notes.store, name));
  const hash = (await notes.gate.find('n'))!.descriptionHash;
  for (const name of [
    'store',
    'graph-names',
    'overview',
    'list-abilities',
    'outlook',
    'applications',
    'application',
    'graph',
    'steps',
    'step',
    'value',
  ])
    expect((await get(`api/${name}?id=n&step=1&after=0&offset=0&path=state&hash=${hash}`)).status).toBe(200);
  await notes.inspector.close();
  for (const spy of spies) expect(spy).not.toHaveBeenCalled();
});

it.each([
  ['assets.ts', 404],
  ['api/application?id=absent', 404],
  ['api/step?id=n&step=9', 404],
  ['api/step?id=n&step=-1', 400],
  ['api/applications?status=odd', 400],
  ['api/value?id=n&step=0&offset=0&path=state.7', 404],
])('refuses %s with %i', async (path, status) => {
  await notes.writeNotes('n', []);
  expect((await get(path)).status).toBe(status);
});

it.each<[string, unknown, unknown, unknown[]]>([
  [
    'nested fields',
    { a: { b: 1 }, c: 1 },
    { a: { b: 2n } },
    [
      ['note.a.b', '1', '2n'],
      ['note.c', '1', undefined],
    ],
  ],
  ['undefined', {}, { a: undefined }, [['note.a', undefined, 'undefined']]],
  ['arrays', [1, 2, 3], [1, 9, 2, 3], [['note[1]', undefined, '9']]],
  ['maps', new Map([['k', 1]]), new Map([['k', 2]]), [['note["k"]', '1', '2']]],
  [
    'sets',
    new Set([1, 2]),
    new Set([2, 3]),
    [
      ['note', '1', undefined],
      ['note', undefined, '3'],
    ],
  ],
  ['dates', [new Date(0), 1], [new Date(0), new Date(0)], [['note[1]', '1', '1970-01-01T00:00:00.000Z']]],
  ['bytes', Uint8Array.of(1), Uint8Array.of(255), [['note', '01 ', 'ff ']]],
  ['long text', 'a'.repeat(500), `${'a'.repeat(500)}!`, [['note, at character 500', undefined, '!']]],
])('finds the differences in %s', async (_, before, after, expected) => {
  await notes.writeNotes('n', [before, after]);
  const { differences } = await json('api/step?id=n&step=2');
  expect(differences.map((found) => [found.path, found.before?.text, found.after?.text])).toEqual(expected);
});

it('sends little of a large value, and of its differences', async () => {
  await notes.writeNotes('n', [[], Array.from({ length: 20_000 }, (_, index) => ({ index }))]);
  const text = await (await get('api/step?id=n&step=2')).text();
  expect(text.length).toBeLessThan(100_000);
  expect(JSON.parse(text).moreDifferences).toBe(true);
});
