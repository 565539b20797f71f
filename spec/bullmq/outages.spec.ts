import { action, MemoryStore } from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { PostgresServer } from '../services/postgres.cjs';
import { RedisServer } from '../services/redis.cjs';
import { describeWith } from '../support/environment';
import { count, graphOf } from '../support/graphs';
import { Cluster } from './cluster';
import { until } from './until';

const graph = graphOf({ count }).toGraph('once');

for (const [backend, Server] of [
  ['redis', RedisServer],
  ['postgres', PostgresServer],
] as const) {
  const variable = `STATEGATE_${backend.toUpperCase()}_BIN`;

  describeWith(variable, `an outage of ${backend}`, () => {
    let server: any;
    let cluster: Cluster;
    beforeAll(async () => (server = await Server.launch(process.env[variable])));
    afterAll(() => server.dispose());
    afterEach(() => cluster.close());

    it('fails no call, and loses no work, whether it comes before the start or after', async () => {
      cluster = new Cluster(new MemoryStore(), { [backend]: server.url });
      await server.stop();
      const gate = cluster.client();
      await cluster.worker(graph, { sweepMs: 100 });
      await gate.start(graph, { id: 'before' });
      await until(() => cluster.logger.errors.length > 0);
      await server.start();
      await cluster.reaches('before', 'done');

      await server.stop('immediate');
      await gate.start(graph, { id: 'after' });
      await server.start();
      await cluster.reaches('after', 'done');
      expect([await cluster.steps('before'), await cluster.steps('after')]).toEqual([['count'], ['count']]);
    });

    if (backend === 'postgres') {
      it('loses nothing when it takes the store down in the middle of a step', async () => {
        cluster = new Cluster(new PostgresStore(server.url, { leaseMs: 500 }), { postgres: server.url });
        const keys: string[] = [];
        const crash = action({}, async (state, _, { idempotencyKey }) => {
          if (keys.push(idempotencyKey) === 1) await server.stop('immediate');
          return state;
        });
        const crashing = graphOf({ crash, count }, [['crash', 'count']]).toGraph('crashing');
        await cluster.gate().start(crashing, { id: 'a' });
        await cluster.worker(crashing, { sweepMs: 100, lockMs: 1000 });
        await until(() => cluster.logger.errors.some(({ message }) => message.includes('The store failed')));
        await server.start();
        await cluster.reaches('a', 'done');
        expect(await cluster.steps('a')).toEqual(['crash', 'count']);
        expect(keys).toEqual([keys[0], keys[0]]);
      });
    }

    it('holds up no close(), nor keeps every job in memory', async () => {
      cluster = new Cluster(new MemoryStore(), { [backend]: server.url });
      const gate = cluster.client();
      await cluster.worker(graph);
      await gate.start(graph, { id: 'a' });
      await cluster.reaches('a', 'done');
      await server.stop('immediate');
      for (let started = 0; started < 10_600; started++) await gate.start(graph);
      await cluster.close();
      expect(cluster.logger.warnings).toContainEqual(expect.stringContaining('some are dropped'));
      expect(cluster.logger.errors.length).toBeLessThan(20);
    });
  });
}
