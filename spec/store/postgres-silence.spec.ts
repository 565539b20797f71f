import { Client, Pool } from 'pg';
import { action, after, onRequest, Stategate, StoreError } from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { until } from '../bullmq/until';
import { FaultyProxy } from '../services/proxy';
import { describeWith } from '../support/environment';
import { count, graphOf, idle } from '../support/graphs';
import { deferred, failure, recordingLogger } from '../support/helpers';
import { useCleanup, useDurableStore } from '../support/stores';

const HOUR = 3_600_000;
const loop = (work: unknown = count) => graphOf({ work }, [['work', 'work', onRequest()]]).toGraph('loop');

describeWith('STATEGATE_POSTGRES_URL', 'PostgreSQL that does not answer', () => {
  // First, so that locks are gone before the schema is dropped.
  const atEnd = useCleanup();
  const direct = useDurableStore('postgres');
  const schema = (): string => (direct.address() as any).schema;

  async function behindProxy(options: object, poolOptions?: object) {
    // Made without the proxy, so that a short time limit does not apply to it.
    await direct().list({ limit: 1 });
    const proxy = await FaultyProxy.before(process.env.STATEGATE_POSTGRES_URL!);
    const pool =
      poolOptions && new Pool({ connectionString: proxy.url, ...poolOptions }).on('error', () => {});
    const store = new PostgresStore(pool ?? proxy.url, { schema: schema(), ...options });
    atEnd(() => Promise.all([proxy.close(), store.close()]).then(() => pool?.end()));
    const logger = recordingLogger();
    return { proxy, store, logger, gate: new Stategate({ store, logger }) };
  }

  async function lockApplications() {
    const locker = new Client(process.env.STATEGATE_POSTGRES_URL);
    await locker.connect();
    atEnd(() => locker.end());
    const table = `${schema()}.stategate_applications`;
    await locker.query(`BEGIN; LOCK ${table}`);
    const waiters = `SELECT 1 FROM pg_locks WHERE NOT granted AND relation = '${table}'::regclass`;
    return {
      waiting: async () => (await locker.query(waiters)).rowCount,
      unlock: () => locker.query('COMMIT'),
    };
  }

  describe.each([
    ['its own pool', undefined],
    ["the user's pool", {}],
  ])('on %s', (_, poolOptions) => {
    it('fails one call, logs it, and replaces all the connections that went silent together', async () => {
      const { proxy, gate, logger } = await behindProxy({ timeoutMs: 1000 }, poolOptions);
      await Promise.all([1, 2, 3, 4].map(() => gate.find('a')));
      expect(proxy.stall()).toBe(4);
      expect((await failure(gate.find('a'))).message).toMatch(/did not answer within 1000 ms/);
      await Promise.all([1, 2, 3, 4].map(() => gate.find('a')));
      expect(logger.warnings).toEqual([expect.stringContaining('silent')]);
    });

    it('gives up on a server that accepts connections and says nothing', async () => {
      const { proxy, gate } = await behindProxy({ timeoutMs: 1000 }, poolOptions);
      proxy.swallows = true;
      expect((await failure(gate.find('a'))).message).toMatch(/cannot be reached/);
      proxy.swallows = false;
      expect(await gate.find('a')).toBeUndefined();
    });

    it('calls a full pool busy, and leaves no statement waiting on the server', async () => {
      const { gate } = await behindProxy({ timeoutMs: 2000 }, poolOptions);
      await gate.find('a');
      const { waiting } = await lockApplications();
      const errors = await Promise.all(Array.from({ length: 15 }, () => failure(gate.find('a'))));
      const kinds = errors.map(({ message }) => /is busy|took too long|did not answer/.exec(message)?.[0]);
      expect([kinds.includes(undefined), kinds.filter((kind) => kind === 'is busy').length]).toEqual([
        false,
        5,
      ]);
      await until(async () => (await waiting()) === 0);
    });

    it('settles every call when it is closed, though none is answered', async () => {
      const { proxy, gate, store } = await behindProxy({ timeoutMs: HOUR }, poolOptions);
      await Promise.all([1, 2, 3].map(() => gate.find('a')));
      proxy.stall();
      proxy.swallows = true;
      const calls = Array.from({ length: 15 }, () => failure(gate.find('a')));
      await new Promise(setImmediate);
      await store.close();
      for (const error of await Promise.all(calls)) expect(error.message).toMatch(/was closed/);
    });
  });

  it('is waited for while a lock lasts, by more calls than there are connections, also through close()', async () => {
    const { gate, store } = await behindProxy({});
    await gate.find('a');
    const { waiting, unlock } = await lockApplications();
    const calls = Promise.all(Array.from({ length: 25 }, () => gate.find('a')));
    await until(async () => (await waiting()) === 10);
    await Promise.all([store.close(), unlock()]);
    expect(await calls).toEqual(Array(25).fill(undefined));
  });

  it('finds out on a new connection that a commit was not stored', async () => {
    const { proxy, gate } = await behindProxy({ timeoutMs: 1000 });
    const effect = jest.fn().mockImplementationOnce(() => proxy.stall());
    const app = await gate.start(loop(action({}, (state) => (effect(), state))));
    expect(await failure(app.step())).toMatchObject({ name: 'StoreError', mayBeStored: false });
    await app.step();
    expect([effect.mock.calls.length, app.sequence]).toEqual([2, 1]);
  });

  it('does not keep a call past its signal, which says so if the outcome is unknown', async () => {
    const { proxy, gate } = await behindProxy({ timeoutMs: HOUR });
    const controller = new AbortController();
    const cutOff = action({}, (state) => {
      proxy.stall();
      proxy.swallows = true;
      setTimeout(() => controller.abort());
      return state;
    });
    const [first, second] = [
      await gate.start(loop(cutOff)),
      await gate.start(graphOf({ idle }).toGraph('g')),
    ];
    expect(await failure(first.step({ signal: controller.signal }))).toMatchObject({ mayBeStored: true });
    for (const call of [(options) => second.run(options), (options) => gate.advance(second.id, options)])
      expect((await failure(call({ signal: AbortSignal.timeout(20) }))).code).toBe('aborted');
  });

  it('renews a lease on another connection when one has gone silent', async () => {
    const { proxy, gate } = await behindProxy({ leaseMs: 2400, timeoutMs: HOUR });
    const slow = action(
      {},
      async (state) => (proxy.stall(), new Promise((done) => setTimeout(done, 3000, state))),
    );
    expect((await (await gate.start(loop(slow))).step()).action).toBe('work');
  });

  it('holds up neither timers nor stop()', async () => {
    const { proxy, gate } = await behindProxy({ timeoutMs: HOUR });
    const timed = graphOf({ idle, count }, [['idle', 'count', after(1)]]).toGraph('timed');
    const other = new Stategate({ store: direct() });
    await gate.find('a');
    proxy.stall();
    const scheduler = gate.scheduler({ graphs: [timed], intervalMs: 20 }).start();
    atEnd(() => scheduler.stop());
    await (await other.start(timed, { id: 'a' })).run();
    await until(async () => (await other.find('a'))!.status === 'done');
    await scheduler.stop();
  });

  it('ends a tick whose poll is unanswered when the scheduler stops', async () => {
    const asked = deferred();
    const store = direct();
    store.listDue = () => (asked.resolve(), deferred<never>().promise);
    const scheduler = new Stategate({ store }).scheduler({ graphs: [loop()] });
    const tick = scheduler.tick();
    await asked.promise;
    await scheduler.stop();
    expect(await tick).toBe(0);
  });

  it.each([0, 1.5, '5'])('refuses the time limit %j', (timeoutMs) => {
    expect(() => direct({ timeoutMs })).toThrow(/timeoutMs must be/);
  });

  it('still reports a store that is closed as a StoreError', async () => {
    const store = direct();
    await store.close();
    expect(await failure(store.list({ limit: 1 }))).toBeInstanceOf(StoreError);
  });
});
