import { action, mapReduce, MemoryStore, onError, Stategate, type StateStore, subgraph } from 'stategate';
import { until } from '../bullmq/until';
import { type Address, runSql } from '../services/store-address';
import { count, graphOf, idle } from '../support/graphs';
import { deferred, pause, recordingLogger } from '../support/helpers';
import { intercept } from '../support/intercept';
import { describeDurableStores } from '../support/stores';

const NEVER = deferred<never>().promise;
const METHODS = [
  'create',
  'find',
  'list',
  'listDue',
  'acquire',
  'setTakeovers',
  'renew',
  'release',
  'append',
  'readEntries',
  'readSnapshot',
];

/** Processes, one after another, on one store. After `die()`, the current one never gets another answer. */
class Host {
  readonly logger = recordingLogger();
  deaths = 0;
  private dying = deferred();
  private life = { isOver: false };

  constructor(
    private readonly store: StateStore,
    private readonly expireLeases: () => unknown,
    private readonly options: object = {},
  ) {}

  die = (): Promise<never> => {
    if (!this.life.isOver) this.deaths++;
    this.life.isOver = true;
    this.dying.resolve();
    return NEVER;
  };

  gate(): Stategate {
    const life = (this.life = { isOver: false });
    const mortal = async (real) => {
      if (life.isOver) return NEVER;
      const answer = await real();
      return life.isOver ? NEVER : answer;
    };
    const store = intercept(this.store, Object.fromEntries(METHODS.map((name) => [name, mortal])));
    return new Stategate({ store, logger: this.logger, ...this.options });
  }

  /** Does `work` in a new process. Gives whether that died. */
  async spawn(work: (gate: Stategate) => Promise<unknown>): Promise<boolean> {
    this.dying = deferred();
    await Promise.race([work(this.gate()), this.dying.promise]);
    if (!this.life.isOver) return false;
    // Writes that were on their way land first.
    await pause(30);
    await this.expireLeases();
    return true;
  }

  /** Starts schedulers until one survives. */
  async schedule(graph: any): Promise<void> {
    while (await this.spawn((gate) => gate.scheduler({ graphs: [graph] }).tick()))
      expect(this.deaths).toBeLessThan(20);
  }
}

const expireAt = (address: Address) => () =>
  runSql(address, 'UPDATE stategate_applications SET lease_ends_at = 1 WHERE lease_ends_at > 0');
const fanOut = (each: unknown, children: number, reduce = (_, state) => state) =>
  mapReduce({ each, states: () => Array(children).fill({}), reduce, concurrency: 1 } as any);

describeDurableStores('a step that kills its process', (open) => {
  async function setUp(make: (poison: any, host: Host) => any, options?: object) {
    const host = new Host(open(), expireAt(open.address()), options);
    const cure = { isCured: false };
    const poison = action({ name: 'poison' }, (state) => (cure.isCured ? state : host.die()));
    const graph = make(poison, host).toGraph('g');
    await host.gate().start(graph, { id: 'a' });
    const status = async (id = 'a') => (await host.gate().find(id))!.status;
    return { host, graph, cure, status };
  }

  it.each<[string, (poison: any) => any]>([
    [
      'of its own',
      (poison) =>
        graphOf({ count, poison, idle }, [
          ['count', 'poison'],
          ['poison', 'idle', onError()],
        ]),
    ],
    ['of a child', (poison) => graphOf({ all: fanOut(poison, 2) })],
    [
      'of a grandchild',
      (poison) => graphOf({ inner: subgraph(graphOf({ all: fanOut(poison, 1) }).toGraph('inner') as any) }),
    ],
  ])('%s fails the application after five deaths, until a call retries it', async (_, make) => {
    const { host, graph, cure, status } = await setUp(make);
    await host.schedule(graph);
    expect([host.deaths, await status(), (await host.gate().list({ dueBy: Date.now() })).items]).toEqual([
      5,
      'failed',
      [],
    ]);
    expect(host.logger.errors[0]!.error.message).toMatch(/"poison".* 5 times in a row/);
    const { items } = await host.gate().history('a');
    expect(items.at(-1)).toMatchObject({
      kind: 'failure',
      error: { message: expect.stringContaining('5 times') },
    });

    cure.isCured = true;
    await (await host.gate().resume(graph, 'a')).step();
    expect(await status()).not.toBe('failed');
  });

  it('in `reduce` does so too, and `limits.takeovers` sets the number', async () => {
    const make = (_, host: Host) => graphOf({ all: fanOut(idle, 2, (_, state) => (void host.die(), state)) });
    const { host, graph, status } = await setUp(make, { limits: { takeovers: 2 } });
    await host.schedule(graph);
    expect([host.deaths, await status()]).toEqual([2, 'failed']);
  });

  it('in a compensation leaves the undo for a call to finish', async () => {
    let isCured = false;
    const { host, graph, status } = await setUp((_, host) => {
      const book = action({ writes: ['n'], compensate: () => (isCured ? undefined : host.die()) }, (state) =>
        state.increment({ n: 1 }),
      );
      return graphOf({ book, count }, [['book', 'count']]);
    });
    await (await host.gate().resume(graph, 'a')).step();
    await host.spawn(async (gate) => (await gate.resume(graph, 'a')).undo());
    await host.schedule(graph);
    expect([host.deaths, await status(), (await host.gate().find('a'))!.wakeAt]).toEqual([5, 'failed', null]);
    isCured = true;
    const app = await host.gate().resume(graph, 'a');
    expect([await app.undo(), app.state.get('n')]).toEqual([1, 0]);
  });

  it('does not take down the applications that run beside it', async () => {
    const { host, graph } = await setUp((_, host) => {
      const work = action({}, async (state, __, { applicationId }) => {
        await pause(applicationId === 'a' ? 50 : 150);
        return applicationId === 'a' ? host.die() : state;
      });
      return graphOf({ work });
    });
    for (const id of 'bcd') await host.gate().start(graph, { id });
    await host.schedule(graph);
    expect((await host.gate().list()).items.map(({ status }) => status)).toEqual([
      'done',
      'done',
      'done',
      'failed',
    ]);
  });

  it('does not take down one that shares deaths with many fresh ones', async () => {
    const { host, graph, status } = await setUp(
      (_, host) => {
        const work = action({}, async (state, __, { applicationId }) => {
          await pause(applicationId === 'a' ? 250 : 20);
          return applicationId === 'a' ? state : host.die();
        });
        return graphOf({ work });
      },
      { limits: { takeovers: 2 } },
    );
    for (let round = 0; round < 4; round++) {
      await host.gate().start(graph);
      await host.spawn((gate) => gate.scheduler({ graphs: [graph] }).tick());
    }
    await host.schedule(graph);
    expect(await status()).toBe('done');
  });

  describe('is not suspected', () => {
    it('in a parent whose children get further between deaths', async () => {
      const { host, graph, status } = await setUp((_, host) => {
        const seen = new Set<string>();
        const once = action({ name: 'once' }, (state, __, { applicationId: id }) =>
          seen.has(id) ? state : (seen.add(id), host.die()),
        );
        return graphOf({ all: fanOut(once, 8) });
      });
      await host.schedule(graph);
      expect([host.deaths, await status()]).toEqual([8, 'done']);
    });

    it('when callers, and not schedulers, have died', async () => {
      const { host, graph, cure, status } = await setUp((poison) => graphOf({ poison }));
      while (host.deaths < 7) await host.spawn(async (gate) => (await gate.resume(graph, 'a')).run());
      cure.isCured = true;
      await host.schedule(graph);
      expect(await status()).toBe('done');
    });

    it.each(['itself', 'its child'])('when the process dies while %s waits for a next try', async (who) => {
      let isDown = true;
      const call = action({ name: 'call', retry: { attempts: 2, delayMs: 30_000 } }, (state) =>
        isDown ? Promise.reject(new Error('Down')) : state,
      );
      const waits = { set: 0 };
      const clock = { now: Date.now, setTimer: () => (waits.set++, () => undefined) };
      const { host, graph, status } = await setUp(
        () => graphOf({ work: who === 'itself' ? call : fanOut(call, 1) }),
        { clock },
      );
      const armed = async () =>
        (await open.sql('SELECT 1 FROM stategate_applications WHERE takeovers > 1')).length;
      for (let round = 1; round <= 7; round++) {
        await host.spawn(async (gate) => {
          void gate.scheduler({ graphs: [graph] }).tick();
          await until(async () => waits.set === round && (await armed()) === 0);
          await host.die();
        });
      }
      isDown = false;
      await host.schedule(graph);
      expect(await status()).toBe('done');
    });
  });
});

it('fails a step that blocks the event loop for longer than its lease, where it would repeat for ever', async () => {
  let time = 1;
  const store = Object.assign(new MemoryStore({ leaseMs: 60_000 }), { now: () => time });
  const block = jest.fn((state) => ((time += 60_001), state));
  const graph = graphOf({ block: action({}, block) }).toGraph('g');
  const gate = new Stategate({ store, logger: recordingLogger() });
  await gate.start(graph, { id: 'a' });
  for (let round = 0; round < 9; round++) await gate.scheduler({ graphs: [graph] }).tick();
  expect([block.mock.calls.length, (await gate.find('a'))!.status]).toEqual([5, 'failed']);
});
