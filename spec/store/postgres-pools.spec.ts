import { Pool } from 'pg';
import { StoreError } from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { accountAfter, openAccount } from '../durability/account';
import { describeWith } from '../support/environment';
import { failure } from '../support/helpers';
import { useCleanup, useDurableStore } from '../support/stores';

describeWith('STATEGATE_POSTGRES_URL', "PostgresStore in its user's database", () => {
  const open = useDurableStore('postgres');
  const atEnd = useCleanup();
  const schema = (): string => (open.address() as any).schema;

  function poolWith(options: object): Pool {
    const pool = new Pool({ connectionString: process.env.STATEGATE_POSTGRES_URL, ...options });
    atEnd(() => pool.end());
    return pool;
  }

  it('needs one connection of a pool, and leaves it open and as it was', async () => {
    const pool = poolWith({ max: 1 });
    const { rows } = await pool.query('SHOW search_path');
    const store = new PostgresStore(pool, { schema: schema() });
    await (await openAccount(store)).deposit(1);
    await store.close();
    expect((await pool.query('SHOW search_path')).rows).toEqual(rows);
    expect((await openAccount(open())).read()).toEqual(accountAfter([1]));
  });

  it.each([
    ['`readOnly`', () => open({ readOnly: true })],
    [
      'a read-only connection',
      () =>
        new PostgresStore(poolWith({ options: '-c default_transaction_read_only=on' }), { schema: schema() }),
    ],
  ])('reads, but refuses a step, with %s', async (_, openReadOnly) => {
    await (await openAccount(open())).deposit(1);
    const account = await openAccount(openReadOnly());
    const error = await failure(account.deposit(2));
    expect(error).toBeInstanceOf(StoreError);
    expect(error.message).toMatch(/read-?only/i);
    expect(account.read()).toEqual(accountAfter([1]));
    expect((await openAccount(open())).read()).toEqual(accountAfter([1]));
  });

  it('creates nothing with `readOnly`', async () => {
    expect(await failure(openAccount(open({ readOnly: true })))).toBeInstanceOf(StoreError);
    expect(await open.sql(`SELECT 1 FROM pg_namespace WHERE nspname = '${schema()}'`)).toEqual([]);
  });
});
