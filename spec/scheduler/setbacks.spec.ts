import {
  AbortedError,
  action,
  ApplicationNotFoundError,
  ConflictError,
  Graph,
  MemoryStore,
  Stategate,
  StoreError,
  subgraph,
} from 'stategate';
import { FakeClock } from 'stategate/testing';
import { until } from '../bullmq/until';
import { count, graphOf, idle } from '../support/graphs';
import { recordingLogger } from '../support/helpers';
import { intercept } from '../support/intercept';

const definition = { name: 'g', state: {}, actions: { idle }, transitions: [], entrypoint: 'idle' } as const;
@Graph(definition)
class Old {}
@Graph({ ...definition, version: 2, migrations: { 2: (state) => state } })
class New {}

function setUp(methods: Parameters<typeof intercept>[1] = {}) {
  const [store, clock, logger] = [new MemoryStore(), new FakeClock(), recordingLogger()];
  return { store, clock, logger, gate: new Stategate({ store: intercept(store, methods), clock, logger }) };
}

/** Polls once a second for five minutes. */
async function pollFor5Minutes(gate: Stategate, clock: FakeClock, graph: any) {
  const scheduler = gate.scheduler({ graphs: [graph] }).start();
  await clock.advance(299_000);
  await scheduler.stop();
}

describe('an application that a scheduler cannot', () => {
  it('load is tried less and less often, logged once, and left due for a newer program', async () => {
    const loads = jest.fn((real) => real());
    const { store, clock, logger, gate } = setUp({ readSnapshot: loads });
    const newer = new Stategate({ store });
    await newer.start(New, { id: 'a' });
    await pollFor5Minutes(gate, clock, Old);
    // At 0, 1, 2, 4, 8, 16, 32 and 64 seconds, and then once a minute.
    expect(loads).toHaveBeenCalledTimes(11);
    expect(logger.errors).toMatchObject([{ error: { name: 'LoadError', id: 'a' } }]);
    expect(await newer.scheduler({ graphs: [New] }).tick()).toBe(1);
  });

  it('store backs off too, under one key, and goes on once the store takes it', async () => {
    let isRefused = true;
    const { clock, logger, gate } = setUp({
      append: (real) => (isRefused ? Promise.reject(new StoreError('No')) : real()),
    });
    const keys: string[] = [];
    const graph = graphOf({
      charge: action({}, (state, _, { idempotencyKey }) => (keys.push(idempotencyKey), state)),
    }).toGraph('g');
    await gate.start(graph, { id: 'a' });
    await pollFor5Minutes(gate, clock, graph);
    expect([keys.length, new Set(keys).size, logger.errors.length]).toEqual([11, 1, 1]);
    const scheduler = gate.scheduler({ graphs: [graph] });
    for (let round = 0; round < 3; round++) await scheduler.tick();
    isRefused = false;
    expect(await scheduler.tick()).toBe(1);
  });

  it('load holds up no other, and many of them do not flood the log', async () => {
    const { store, logger, gate } = setUp();
    const newer = new Stategate({ store });
    for (let started = 0; started < 300; started++) await newer.start(New);
    await gate.start(Old, { id: 'a' });
    expect(await gate.scheduler({ graphs: [Old] }).tick()).toBe(1);
    expect(logger.errors).toHaveLength(20);
    expect(logger.errors.at(-1)!.message).toContain('no more of these');
  });
});

it('logs an outage once, however many polls meet it', async () => {
  const polls = jest.fn(() => Promise.reject(new StoreError('Down')));
  const logger = recordingLogger();
  const gate = new Stategate({ store: intercept(new MemoryStore(), { listDue: polls }), logger });
  const scheduler = gate.scheduler({ graphs: [Old], intervalMs: 1 }).start();
  await until(() => polls.mock.calls.length > 5);
  await scheduler.stop();
  expect(logger.errors).toMatchObject([{ error: { message: 'Down' } }]);
});

describe.each([
  new ApplicationNotFoundError('other'),
  new ApplicationNotFoundError('a'),
  new ConflictError('conflict', 'other'),
  new ConflictError('lease_lost', 'other'),
  new AbortedError('A nested call'),
])('an action that throws the routine %s', (error) => {
  const throwing = () =>
    graphOf({ count, raise: action({}, () => Promise.reject(error)) }, [['count', 'raise']]).toGraph(
      'throwing',
    );

  it.each([
    ['', throwing],
    ['in a child ', () => graphOf({ inner: subgraph(throwing() as any) }).toGraph('outer')],
  ])('%sis logged', async (_, make) => {
    const [graph, { gate, logger }] = [make(), setUp()];
    await gate.start(graph, { id: 'a' });
    await gate.scheduler({ graphs: [graph] }).tick();
    expect(logger.errors.map((logged) => logged.error.message).join()).toContain(error.message);
  });
});
