import { Stategate } from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { describeWith } from '../support/environment';
import { add, count, graphOf } from '../support/graphs';
import { deferred, failure } from '../support/helpers';
import { useBank } from './bank';
import { DRIVER_NAMES } from './drivers';

const graph: any = graphOf({ count, add }, [['count', 'add']]).toGraph('g');
const message = (sql: unknown, more: object = {}): any => ({
  action: 'add',
  input: 5,
  start: true,
  sql,
  ...more,
});

describeWith('STATEGATE_POSTGRES_URL', 'a message that is sent with `sql`', () => {
  const open = useBank();

  it.each(DRIVER_NAMES.slice(1))(
    'exists with the row of its transaction or not at all (%s)',
    async (name) => {
      const { gate, driver, book, ledger } = await open(name);
      const submit = (id: string, cents: number) =>
        driver.transactions!(async (transaction, sql) => {
          await book({ transaction, applicationId: id }, cents);
          expect(await gate.send(graph, id, message(sql, { idempotencyKey: 'k' }))).toEqual({
            status: 'queued',
          });
          expect(await gate.send(graph, id, message(sql, { idempotencyKey: 'k' }))).toEqual({
            status: 'duplicate',
          });
          expect(await gate.find(id)).toBeUndefined();
          if (cents < 0) throw new Error('Refused');
        });
      await Promise.all([submit('a', 1), failure(Promise.resolve(submit('b', -1)))]);
      await gate.scheduler({ graphs: [graph] }).tick();
      expect([await ledger(), (await gate.list()).items]).toMatchObject([[1], [{ id: 'a', status: 'done' }]]);
    },
  );

  it('wakes the scheduler of its gate once the transaction has committed', async () => {
    const { gate, driver } = await open('typeorm');
    const scheduler = gate.scheduler({ graphs: [graph], intervalMs: 3_600_000 }).start();
    await scheduler.tick();
    await driver.transactions!(async (_, sql) => void (await gate.send(graph, 'a', message(sql))));
    expect((await gate.waitFor('a').finally(() => scheduler.stop())).status).toBe('done');
  });

  it('needs no second connection, even as the first use of a store', async () => {
    const { driver, schema, sql: direct } = await open('pg', { max: 2 });
    const store = new PostgresStore(driver.pool, { schema: `${schema}_new` });
    const gate = new Stategate({ store });
    try {
      const sends = Array.from({ length: 20 }, (_, index) =>
        driver.transactions!(async (_, sql) => void (await gate.send(graph, `a${index % 5}`, message(sql)))),
      );
      await Promise.all(sends);
      expect([(await gate.list()).items.length, (await gate.messages('a0')).items.length]).toEqual([5, 4]);
    } finally {
      await store.close();
      await direct(`DROP SCHEMA ${schema}_new CASCADE`);
    }
  });

  it("passes on the driver's own error, for the code that tries the transaction again", async () => {
    const { gate, driver } = await open('pg', { level: 'repeatable read' });
    const [begun, created] = [deferred(), deferred()];
    const late = driver.transactions!(async (_, sql) => {
      await sql('SELECT 1', []);
      begun.resolve();
      await created.promise;
      await gate.send(graph, 'a', message(sql));
    });
    await begun.promise;
    await gate.start(graph, { id: 'a' }).then(() => created.resolve());
    expect((await failure(Promise.resolve(late))).code).toBe('40001');
  });

  it('leaves the transaction usable when it is refused', async () => {
    const { gate, driver } = await open('pg');
    await driver.transactions!(async (client, sql) => {
      const refusals = [
        { start: false },
        { input: 'x' },
        { sql: 'SELECT' },
        { sql: (...args: any[]) => client.query(...args) },
      ];
      const codes: string[] = [];
      for (const more of refusals)
        codes.push((await failure(gate.send(graph, 'a', message(sql, more)))).code);
      expect(codes).toEqual(['application_not_found', 'rejected', 'invalid_argument', 'invalid_argument']);
      await gate.send(graph, 'a', message(sql));
    });
    expect((await gate.messages('a')).items).toHaveLength(1);
  });
});
