import {
  action,
  type Class,
  Filter,
  MemoryStore,
  ok,
  reject,
  RejectedError,
  type State,
  Stategate,
} from 'stategate';
import { createHandler } from 'stategate/http';
import { SqliteStore } from 'stategate/sqlite';
import { fanOut, flaky, within } from '../support/families';
import { graphOf, idle } from '../support/graphs';
import { clientOf, EVENTS, key, outcomeOf, until } from './client';

const logger = { warn() {}, error() {} };
const soldOut = new RejectedError(reject('sold_out', 'Nothing is left').error);

function served(graph: Class, store = new MemoryStore()) {
  const gate = new Stategate({ store, logger });
  const client = clientOf(createHandler(gate, { authorize: () => ({ caller: 'ada' }), graphs: [graph] }));
  return { store, gate, client };
}

/** Takes a name that is still free, after whatever `pause` waits for. */
function names() {
  const taken: string[] = [];
  const pause = jest.fn((): unknown => undefined);
  @Filter()
  class IsFree {
    async filter(_: State, name: string) {
      await pause();
      return taken.includes(name) ? reject('name_taken', 'It is taken') : ok(name);
    }
  }
  const claim = action(
    { input: String, filters: [IsFree] },
    (state: State, name) => (taken.push(name), state),
  );
  return { taken, pause, ...served(graphOf({ claim }).toGraph('g')) };
}

describe.each([
  ['plain', {}],
  ['streamed', EVENTS],
])('a %s start', (_, accept) => {
  it('never stores an application for input that is refused', async () => {
    const { client, store, taken } = names();
    taken.push('bo');
    const create = jest.spyOn(store, 'create');
    for (const input of ['bo', 7, undefined]) {
      const { status, headers } = await client.post('/g', { id: 'a', input }, { ...accept, ...key('k') });
      expect([status, headers.get('location')]).toEqual([422, null]);
    }
    expect(create).not.toHaveBeenCalled();
    expect((await client.post('/g', { id: 'a', input: 'cy' }, { ...accept, ...key('k') })).status).toBe(201);
    expect(create).toHaveBeenCalledTimes(1);
  });

  it.each([
    ['createHeld', 'ada', () => new SqliteStore(':memory:')],
    ['create', 'ada', () => new MemoryStore()],
  ] as const)(
    'runs once if a scheduler looks right after %s, with the caller %p',
    async (method, caller, open) => {
      const graph = graphOf({ idle }).toGraph('g');
      const store: any = open();
      const { client, gate } = served(graph, store);
      const scheduler = new Stategate({ store, logger }).scheduler({ graphs: [graph] });
      const create = store[method].bind(store);
      const looking = jest.spyOn(store, method).mockImplementation(async (...args) => {
        const created = create(...args);
        await scheduler.tick();
        return created;
      });
      expect((await client.post('/g', { id: 'a' }, accept)).status).toBe(201);
      expect(looking).toHaveBeenCalledTimes(1);
      expect((await gate.history('a')).items).toMatchObject([{ action: 'idle', caller }]);
      store.close();
    },
  );

  it('answers a repeat that its own filter would now refuse, also one that was overtaken', async () => {
    const { client, pause, taken } = names();
    const start = () => client.post('/g', { input: 'bo' }, { ...accept, ...key('k') });
    let resume: ((value?: unknown) => void) | undefined;
    pause.mockImplementationOnce(() => new Promise((resolve) => (resume = resolve)));
    const overtaken = start();
    await until(() => resume);
    const first = await start();
    resume!();
    for (const repeat of [await overtaken, await start()]) {
      expect(repeat).toMatchObject({ status: 201, body: first.body });
      expect(repeat.headers.get('location')).toBe(first.headers.get('location'));
    }
    expect(taken).toEqual(['bo']);
  });

  it('lets one of two requests have an id', async () => {
    const { client, taken } = names();
    const answers = await Promise.all(
      ['bo', 'cy'].map((input) => client.post('/g', { id: 'a', input }, accept)),
    );
    expect(answers.map(outcomeOf)).toEqual([
      [201, undefined],
      [409, 'application_exists'],
    ]);
    expect([taken, answers[1]!.headers.get('location')]).toEqual([['bo'], null]);
  });

  const { fails } = flaky(soldOut);
  it.each([
    ['the entrypoint', fails],
    ["a subgraph's first action", within(graphOf({ fails }).toGraph('inner'))],
    ['a child of a fan-out', fanOut(fails, 2)],
  ])('leaves nothing if %s rejects from its body', async (_, first) => {
    const { client, gate } = served(graphOf({ first }).toGraph('g'));
    const answer = await client.post('/g', { id: 'a' }, accept);
    expect([...outcomeOf(answer), answer.headers.get('location')]).toEqual([422, 'sold_out', null]);
    expect((await gate.list()).items).toEqual([]);
  });
});

it.each([0, 1])(
  'keeps a rejected start, %i levels down, for a message that has come meanwhile',
  async (depth) => {
    const late = action({}, async (): Promise<State> => {
      await gate.send(graph, 'a', { action: 'first' } as never);
      throw soldOut;
    });
    const graph: Class = graphOf({
      first: depth === 0 ? late : within(graphOf({ late }).toGraph('inner')),
    }).toGraph('g');
    const { client, gate } = served(graph);
    const answer = await client.post('/g', { id: 'a' });
    expect([answer.status, answer.headers.get('location')]).toEqual([422, 'g/a']);
    expect((await gate.messages('a')).items).toHaveLength(1);
  },
);
