import { Client } from 'pg';
import { MemoryStore, Stategate } from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { storeConformance } from 'stategate/testing';
import { Cluster } from '../bullmq/cluster';
import { until } from '../bullmq/until';
import { launchPgBouncer } from '../services/pgbouncer';
import { describeWith } from '../support/environment';
import { countTo } from '../support/graphs';
import { failure } from '../support/helpers';
import { useCleanup, useDurableStore } from '../support/stores';

const graph = countTo(5).toGraph('counter');

describeWith('STATEGATE_POSTGRES_URL', 'PgBouncer', () =>
  describeWith('STATEGATE_PGBOUNCER', 'in transaction mode', () => {
    // First, so that locks are gone before the schema is dropped.
    const atEnd = useCleanup();
    const direct = useDurableStore('postgres');
    const launch = (...settings: string[]) =>
      launchPgBouncer(process.env.STATEGATE_PGBOUNCER!, process.env.STATEGATE_POSTGRES_URL!, settings);
    const schema = (): string => (direct.address() as any).schema;
    let bouncer: Awaited<ReturnType<typeof launch>>;
    beforeAll(async () => (bouncer = await launch()));
    afterAll(() => bouncer?.dispose());

    function open(options = {}) {
      const store = new PostgresStore(bouncer.url, { schema: schema(), ...options });
      atEnd(() => store.close());
      return store;
    }

    for (const { name, run } of storeConformance((options) => (direct.startAfresh(), open(options))))
      it(`keeps the rule for ${name}`, run);

    it('lets several stores create the tables at once, and share the work', async () => {
      const gates = [1, 2, 3, 4].map(() => new Stategate({ store: open() }));
      await Promise.all(gates.flatMap((gate) => [1, 2, 3, 4, 5].map(() => gate.start(graph))));
      await Promise.all(gates.map((gate) => gate.scheduler({ graphs: [graph] }).tick()));
      const { items } = await gates[0]!.list({ status: 'done' });
      expect(items.map(({ sequence }) => sequence)).toEqual(Array(20).fill(6));
    });

    it('passes on the cancellation of a statement that takes too long', async () => {
      await direct().list({ limit: 1 });
      const locker = new Client(process.env.STATEGATE_POSTGRES_URL);
      await locker.connect();
      atEnd(() => locker.end());
      await locker.query(`BEGIN; LOCK ${schema()}.stategate_applications`);
      await failure(open({ timeoutMs: 500 }).list({ limit: 1 }));
      const waiters = `SELECT 1 FROM pg_locks WHERE NOT granted AND relation = '${schema()}.stategate_applications'::regclass`;
      await until(async () => (await locker.query(waiters)).rowCount === 0);
    });

    it.each([[[]], [['ignore_startup_parameters = options']]])(
      "is named as the trouble when it stands before BullMQ's queue, with the settings %j",
      async (settings) => {
        const own = await launch(...settings);
        atEnd(own.dispose);
        const cluster = new Cluster(new MemoryStore(), {
          postgres: { connectionString: own.url, schema: schema() },
        });
        atEnd(() => cluster.close());
        await cluster.client().start(graph);
        await until(() => cluster.logger.errors.length > 0);
        expect(cluster.logger.errors.at(-1)!.message).toContain('does not work behind PgBouncer');
      },
    );
  }),
);
