// Tries one limit at several sizes, and prints what came of each. Arguments: its name, then [[limit, size], …].
import { action, expr, Graph, onRequest, Stategate, StategateError, unchecked } from 'stategate';
import { createHandler } from 'stategate/http';
import { SqliteStore } from 'stategate/sqlite';

const take = action({ name: 'take', input: unchecked<unknown>() }, (state) => state);
const size = action({ input: String }, (state) => state);

function graphWith(source: string) {
  @Graph({
    name: 'probe',
    state: { n: 1 },
    actions: { size },
    transitions: [['size', 'size', onRequest(expr(source))]],
    entrypoint: 'size',
  })
  class Probe {}
  return Probe;
}

/** A stored timeline, with times that always take the same number of characters. */
async function stored(limits: object) {
  const store = new SqliteStore(':memory:');
  const gate = new Stategate({ store, limits, clock: { now: () => 1 } });
  return { store, open: (state = {}) => gate.openTimeline<any>('t', { state, actions: [take] }) };
}

async function post(bodyLimit: number | undefined, bytes: number): Promise<void> {
  const authorize = () => ({ caller: 'me' });
  const handler = createHandler(new Stategate(), { graphs: [graphWith('n')], authorize, bodyLimit });
  const [start, spaces] = [Buffer.from('{"input":"x"}'), Buffer.alloc(65_536, ' ')];
  // No Content-Length, so that the bytes have to be counted.
  let left = bytes - start.length;
  const body = new ReadableStream({
    start: (stream) => stream.enqueue(start),
    pull(stream) {
      if (left <= 0) return stream.close();
      stream.enqueue(spaces.subarray(0, left));
      left -= spaces.length;
    },
  });
  const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body, duplex: 'half' };
  const response = await handler(new Request('http://localhost/probe', init as RequestInit));
  if (!response.ok) throw `${response.status}: ${((await response.json()) as any).detail}`;
}

const PROBES: Record<string, (limit: number | undefined, size: number) => Promise<unknown>> = {
  async inputDepth(inputDepth, levels) {
    let input: unknown = 0;
    for (let level = 0; level < levels; level++) input = level % 2 ? [input] : { input };
    const { open } = await stored({ inputDepth });
    await (await open()).apply(take, input);
    return (await open()).history();
  },
  async firstState(recordBytes, bytes) {
    const empty = await stored({});
    await empty.open({ text: '' });
    const overhead = empty.store.readSnapshot({ tenant: '', id: 't' })!.body.length;
    const { open } = await stored({ recordBytes });
    await open({ text: 'x'.repeat(bytes - overhead) });
    return open();
  },
  async stepRecord(recordBytes, characters) {
    const { open } = await stored({ recordBytes });
    await (await open()).apply(take, 'x'.repeat(characters));
    return open();
  },
  /** Small in memory, since every item is one string, but large as text. */
  async repeatedValue(recordBytes, mebibytes) {
    const { open } = await stored({ recordBytes });
    return (await open()).apply(take, Array(mebibytes).fill('x'.repeat(2 ** 20)));
  },
  async idLength(idLength, length) {
    const gate = new Stategate({ store: new SqliteStore(':memory:'), limits: { idLength } });
    const [graph, id] = [graphWith('n'), 'x'.repeat(length)];
    await gate.start(graph, { id });
    await gate.start(graph, { id, tenant: id });
    return (await gate.resume(graph, id, { tenant: id })).step({ input: 'x', idempotencyKey: id });
  },
  async expressionLength(expressionLength, length) {
    return new Stategate({ limits: { expressionLength } }).start(
      graphWith(`n != '${'x'.repeat(length - 7)}'`),
    );
  },
  async expressionNesting(expressionLength, levels) {
    return new Stategate({ limits: { expressionLength } }).start(
      graphWith(`${'-('.repeat(levels)}n${')'.repeat(levels)}`),
    );
  },
  bodyLimit: post,
};

async function main([name, cases]: string[]): Promise<void> {
  for (const [limit, size] of JSON.parse(cases!)) {
    const outcome = await PROBES[name!]!(limit ?? undefined, size).then(
      () => 'ok',
      (error) =>
        error instanceof StategateError || typeof error === 'string' ? String(error) : `raw ${error}`,
    );
    console.log(JSON.stringify(outcome));
  }
}

void main(process.argv.slice(2));
