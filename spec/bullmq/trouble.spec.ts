import { action, after, Graph, MemoryStore, StoreError } from 'stategate';
import { FaultyProxy } from '../services/proxy';
import { count, graphOf, idle } from '../support/graphs';
import { pause } from '../support/helpers';
import { intercept } from '../support/intercept';
import { useCleanup } from '../support/stores';
import { Cluster, describeBackends, useCluster } from './cluster';
import { urlVariableOf } from './queue-address';
import { until } from './until';

const DAY = 86_400_000;
const once = graphOf({ count }).toGraph('once');
const timed = (ms: number, fire: unknown = count) =>
  graphOf({ idle, fire }, [['idle', 'fire', after(ms)]]).toGraph('timed');

describeBackends('workers', (backend) => {
  const atEnd = useCleanup();
  const test = useCluster(backend);

  /** Another cluster on the test's queue. */
  function clusterWith(store: any, queue: object = {}) {
    const cluster = new Cluster(store, { ...test.queue.options, ...queue });
    atEnd(() => cluster.close());
    return cluster;
  }
  const reachedAt = (url: string) =>
    backend === 'redis'
      ? { redis: url }
      : { postgres: { ...(test.queue.options.postgres as object), connectionString: url } };

  it('take other jobs while a step waits for its next try, and hand it on when they close', async () => {
    const { cluster } = test;
    const keys: string[] = [];
    const call = action(
      { retry: { attempts: 2, delayMs: DAY, maxDelayMs: DAY } },
      (state, _, { idempotencyKey }) =>
        keys.push(idempotencyKey) <= 3 ? Promise.reject(new Error('Down')) : state,
    );
    const down = graphOf({ call }).toGraph('down');
    const worker = await cluster.worker(down, { graphs: [down, once], concurrency: 1 });
    const gate = cluster.client();
    for (const id of 'abc') await gate.start(down, { id });
    await until(() => keys.length === 3);
    await gate.start(once, { id: 'other' });
    await cluster.reaches('other', 'done');

    await worker.close();
    expect(await test.queue.size()).toBe(3);
    await cluster.worker(down);
    for (const id of 'abc') await cluster.reaches(id, 'done');
    expect([new Set(keys).size, cluster.logger.errors, cluster.logger.warnings]).toEqual([3, [], []]);
  });

  it("fire a timer before another graph's backlog is through", async () => {
    const cluster = clusterWith(new MemoryStore());
    let [worked, workedAtFiring] = [0, 0];
    const backlog = graphOf({
      work: action({}, async (state) => (await pause(15), worked++, state)),
    }).toGraph('backlog');
    const timer = timed(
      100,
      action({}, (state) => ((workedAtFiring = worked), state)),
    );
    const gate = cluster.client();
    for (let started = 0; started < 400; started++) await gate.start(backlog);
    await (await gate.start(timer, { id: 't' })).run();
    await cluster.worker(backlog, { graphs: [backlog, timer], concurrency: 1 });
    await cluster.reaches('t', 'done');
    expect(workedAtFiring).toBeLessThan(200);
  });

  it('get through ordinary jobs while timers keep them busy', async () => {
    const cluster = clusterWith(new MemoryStore());
    const beat = action({}, async (state) => (await pause(5), state));
    const recurring = graphOf({ beat }, [['beat', 'beat', after(1)]]).toGraph('recurring');
    await cluster.worker(once, { graphs: [once, recurring], concurrency: 1 });
    const gate = cluster.client();
    for (let started = 0; started < 60; started++) await gate.start(started < 8 ? recurring : once);
    await until(async () => (await gate.list({ status: 'done' })).items.length === 52);
  });

  it('get no job for a far timer, until a sweep finds it near', async () => {
    const { cluster, queue } = test;
    const graph = timed(30 * DAY);
    const gate = cluster.gate();
    const app = await gate.start(graph, { id: 'a' });
    const producer = cluster.producer(gate);
    await app.run();
    await producer.close();
    let aheadMs = 0;
    await cluster.worker(
      graph,
      { sweepMs: 50 },
      cluster.gate({ clock: { now: () => Date.now() + aheadMs } }),
    );
    expect(await queue.size()).toBe(0);
    aheadMs = 30 * DAY;
    await cluster.reaches('a', 'done');
  });

  it('find all of a backlog that has no jobs, and that is larger than one batch', async () => {
    const cluster = clusterWith(new MemoryStore());
    const gate = cluster.gate();
    for (let started = 0; started < 520; started++) await gate.start(once);
    await cluster.worker(once);
    await until(async () => (await gate.list({ status: 'ready' })).items.length === 0);
  });

  it.each(['load', 'store'])(
    'back off from an application that they cannot %s, and log it once',
    async (what) => {
      const definition = {
        name: 'g',
        state: {},
        actions: { idle },
        transitions: [],
        entrypoint: 'idle',
      } as const;
      @Graph(definition)
      class Old {}
      @Graph({ ...definition, version: 2, migrations: { 2: (state) => state } })
      class New {}
      const [loads, polls] = [jest.fn((real) => real()), jest.fn((real) => real())];
      const append = () => Promise.reject(new StoreError('No'));
      const cluster = clusterWith(
        intercept(new MemoryStore(), { readSnapshot: loads, listDue: polls, append }),
      );
      await cluster.gate().start(what === 'load' ? New : Old);
      await cluster.worker(Old, { sweepMs: 10 });
      await until(() => loads.mock.calls.length >= 6);
      expect(polls.mock.calls.length).toBeGreaterThan(4 * loads.mock.calls.length);
      expect(cluster.logger.errors).toHaveLength(1);
    },
  );

  it('replace connections to the queue that have gone silent, and log that', async () => {
    await test.queue.size();
    const proxy = await FaultyProxy.before(process.env[urlVariableOf(backend)]!);
    atEnd(() => proxy.close());
    const cluster = clusterWith(new MemoryStore(), { ...reachedAt(proxy.url), timeoutMs: 1000 });
    await cluster.worker(once, { sweepMs: 500 });
    const gate = cluster.client();
    await gate.start(once, { id: 'before' });
    await cluster.reaches('before', 'done');
    expect(proxy.stall()).toBeGreaterThanOrEqual(3);
    await gate.start(once, { id: 'after' });
    await cluster.reaches('after', 'done');
    expect(cluster.logger.errors).not.toEqual([]);
  });

  if (backend === 'postgres') {
    it('take a URL with `?options=`', async () => {
      const url = new URL(process.env.STATEGATE_POSTGRES_URL!);
      url.searchParams.set(
        'options',
        '-c statement_timeout=30000 -c default_transaction_isolation=serializable',
      );
      url.searchParams.set('application_name', 'a & b');
      const cluster = clusterWith(new MemoryStore(), reachedAt(url.href));
      await cluster.worker(once, { sweepMs: 200 });
      await cluster.client().start(once, { id: 'a' });
      await cluster.reaches('a', 'done');
      expect(cluster.logger.errors).toEqual([]);
    });
  }
});
