import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { Pool, types } from 'pg';
import { action, ConflictError, onRequest, Stategate } from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { storeConformance } from 'stategate/testing';
import { describeWith } from '../support/environment';
import { count, graphOf } from '../support/graphs';
import { failure, recordingLogger } from '../support/helpers';
import { useCleanup, useDurableStore } from '../support/stores';

const loop = graphOf({ count }, [['count', 'count', onRequest()]]).toGraph('loop');

describeWith('STATEGATE_POSTGRES_URL', 'PostgreSQL as people set it up', () => {
  const direct = useDurableStore('postgres');
  const atEnd = useCleanup();
  const schema = (): string => (direct.address() as any).schema;

  function onPool(poolOptions: object, options: object = {}) {
    const pool = new Pool({ connectionString: process.env.STATEGATE_POSTGRES_URL, ...poolOptions });
    const store = new PostgresStore(pool, { schema: schema(), ...options });
    atEnd(() => store.close().then(() => pool.end()));
    return { pool, store };
  }

  function conformsWith(poolOptions: object, topics: RegExp) {
    const cases = storeConformance((options) => (direct.startAfresh(), onPool(poolOptions, options).store));
    return async () => {
      const chosen = cases.filter(({ name }) => topics.test(name));
      expect(chosen.length).toBeGreaterThan(3);
      for (const { run } of chosen) await run();
    };
  }

  describe.each(['serializable', 'repeatable\\ read'])('with the default isolation %s', (level) => {
    const options = `-c default_transaction_isolation=${level}`;

    it('keeps the rules for races', conformsWith({ options }, /at once|^leases|^deleteFamily/));

    it('commits every step of busy neighbours, and gives rivals only conflicts', async () => {
      const gate = new Stategate({ store: onPool({ options }).store });
      const ids = ['shared', ...'abcdefgh'];
      await Promise.all(ids.map((id) => gate.start(loop, { id })));
      const committed: Record<string, number> = {};
      const lane = async (id: string) => {
        const app = await gate.resume(loop, id);
        for (let round = 0; round < 15; round++) {
          await app.step({ action: 'count' }).then(
            () => (committed[id] = (committed[id] ?? 0) + 1),
            (error) => expect([id, error]).toEqual(['shared', new ConflictError('conflict', id)]),
          );
        }
      };
      await Promise.all([...ids, 'shared', 'shared', 'shared'].map(lane));
      for (const id of ids) expect((await gate.resume(loop, id)).state.get('n')).toBe(committed[id]);
    });
  });

  it.each<[string, (type: number) => (text: string) => unknown]>([
    ['leave everything as text', () => (text) => text],
    ['wrap every value', () => (text) => ({ text })],
    ['change text alone', (type) => (type === 25 ? (text) => text.toUpperCase() : types.getTypeParser(type))],
  ])('keeps the rules of a store with type parsers that %s', (_, getTypeParser) =>
    conformsWith({ types: { getTypeParser } }, /^(snapshots|listDue|deleteFamily)|bodies/)(),
  );

  it.each([{}, { connectionTimeoutMillis: 100 }])(
    'keeps the leases of steps that take up the whole of a shared pool with %j',
    async (poolOptions) => {
      const { pool, store } = onPool({ max: 1, ...poolOptions }, { leaseMs: 1500 });
      const setUp = jest.fn();
      pool.on('connect', setUp);
      const report = jest.fn(async (state) => (await pool.query('SELECT pg_sleep(2.5)'), state));
      const logger = recordingLogger();
      const app = await new Stategate({ store, logger }).start(
        graphOf({ report: action({}, report) }).toGraph('g'),
      );
      expect([(await app.run()).status, report.mock.calls.length, logger.errors]).toEqual(['done', 1, []]);
      // The extra connection is set up like the pool's own.
      expect(setUp).toHaveBeenCalledTimes(2);
    },
  );

  describeWith('STATEGATE_POSTGRES_BIN', 'with an encoding other than UTF-8', () => {
    async function databaseWith(encoding: string): Promise<string> {
      const url = new URL(process.env.STATEGATE_POSTGRES_URL!);
      const admin = new Pool({ connectionString: url.href });
      const name = `spec_${randomUUID().replaceAll('-', '')}`;
      await admin.query(`CREATE DATABASE ${name} ENCODING '${encoding}' LOCALE 'C' TEMPLATE template0`);
      atEnd(() => admin.query(`DROP DATABASE ${name} WITH (FORCE)`).finally(() => admin.end()));
      url.pathname = name;
      return url.href;
    }
    function gateAt(url: string, options = {}) {
      const store = new PostgresStore(url, { schema: schema(), ...options });
      atEnd(() => store.close());
      return new Stategate({ store });
    }
    function copy(from: string, to: string) {
      const program = (name: string) =>
        join(realpathSync(join(process.env.STATEGATE_POSTGRES_BIN!, 'postgres')), '..', name);
      const input = execFileSync(program('pg_dump'), ['--encoding=UTF8', '--schema', schema(), from]);
      execFileSync(program('psql'), ['--quiet', '--set=ON_ERROR_STOP=1', to], { input });
    }
    async function storeIn(encoding: string): Promise<string> {
      const url = await databaseWith(encoding);
      await (await new Stategate({ store: direct() }).start(loop, { id: 'café' })).step();
      copy(process.env.STATEGATE_POSTGRES_URL!, url);
      return url;
    }

    it.each(['LATIN1', 'SQL_ASCII'])('creates no store in %s', async (encoding) => {
      const url = await databaseWith(encoding);
      expect((await failure(gateAt(url).start(loop))).message).toContain(`has the encoding ${encoding}`);
      expect((await failure(gateAt(url, { readOnly: true }).list())).message).toMatch(
        /holds no Stategate store/,
      );
    });

    it('only reads a store that is in LATIN1, until it has been copied as the error says', async () => {
      const url = await storeIn('LATIN1');
      expect((await failure(gateAt(url).find('café'))).message).toContain('pg_dump');
      expect(await gateAt(url, { readOnly: true }).find('café')).toMatchObject({ sequence: 1 });
      const moved = await databaseWith('UTF8');
      copy(url, moved);
      const app = await gateAt(moved).resume(loop, 'café');
      expect((await app.step({ action: 'count' })).state.get('n')).toBe(2);
    });

    it('goes on with a store that is in SQL_ASCII, which holds any text', async () => {
      const gate = gateAt(await storeIn('SQL_ASCII'));
      await gate.start(loop, { id: '12 €' });
      expect((await gate.list()).items.map(({ id }) => id)).toEqual(['12 €', 'café']);
    });
  });
});
