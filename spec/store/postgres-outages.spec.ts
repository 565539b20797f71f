import { Client } from 'pg';
import { StoreError } from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { accountAfter, openAccount } from '../durability/account';
import { PostgresServer } from '../services/postgres.cjs';
import { describeWith } from '../support/environment';
import { failure, pause } from '../support/helpers';
import { useCleanup } from '../support/stores';

describeWith('STATEGATE_POSTGRES_BIN', 'a PostgreSQL server that goes away', () => {
  const atEnd = useCleanup();
  let server: PostgresServer;
  let schemas = 0;
  beforeAll(async () => (server = await PostgresServer.launch(process.env.STATEGATE_POSTGRES_BIN)));
  beforeEach(() => void schemas++);
  afterAll(() => server?.dispose());

  function open() {
    const store = new PostgresStore(server.url, { schema: `outage_${schemas}` });
    atEnd(() => store.close());
    return store;
  }
  const stored = async () => (await openAccount(open())).read();

  /** Starts the server again before anything is asserted, so that one failure does not spread. */
  async function restartAfter(work: () => unknown): Promise<void> {
    const error = await failure(work).finally(() => server.start());
    expect(error).toBeInstanceOf(StoreError);
    expect(error.message).toMatch(/PostgreSQL/);
    expect(error.message).not.toContain(new URL(server.url).password);
    expect(error.cause).toBeDefined();
  }

  it.each(['fast', 'immediate'])(
    'fails calls after a %s stop, and takes them again once it is back',
    async (mode) => {
      const effect = jest.fn();
      const account = await openAccount(open(), 'graph', effect);
      await account.deposit(1);

      await server.stop(mode);
      await restartAfter(() => account.deposit(2));
      expect(effect).toHaveBeenCalledTimes(1);
      expect(await stored()).toEqual(accountAfter([1]));

      await account.deposit(3);
      expect(await stored()).toEqual(accountAfter([1, 3]));
    },
  );

  it('fails a step that it cuts off, which runs again under the same key', async () => {
    const effect = jest.fn().mockImplementationOnce(() => server.stop('immediate'));
    const account = await openAccount(open(), 'graph', effect);

    await restartAfter(() => account.deposit(1));
    expect(account.read()).toEqual(accountAfter([]));

    await account.deposit(1);
    expect(await stored()).toEqual(accountAfter([1]));
    expect(effect.mock.calls[1]).toEqual(effect.mock.calls[0]);
  });

  it('leaves nothing of a write that it dies in', async () => {
    const blocker = new Client({ connectionString: server.url }).on('error', () => undefined);
    await blocker.connect();
    atEnd(() => blocker.end());
    const effect = jest
      .fn()
      .mockImplementationOnce(() => blocker.query(`BEGIN; LOCK outage_${schemas}.stategate_entries`));
    const account = await openAccount(open(), 'graph', effect);

    const outcome = failure(account.deposit(1));
    while ((await blocker.query('SELECT 1 FROM pg_locks WHERE NOT granted')).rowCount === 0) await pause(5);
    await server.stop('immediate');
    await restartAfter(async () => Promise.reject(await outcome));
    expect(await open().find({ tenant: '', id: 'graph' })).toMatchObject({ sequence: 0 });

    await account.deposit(2);
    expect(await stored()).toEqual(accountAfter([2]));
  });

  it('acknowledges no step that waits in vain for a synchronous standby', async () => {
    const admin = new Client({ connectionString: server.url });
    await admin.connect();
    atEnd(() => admin.end());
    async function setStandby(name: string) {
      await admin.query(`ALTER SYSTEM SET synchronous_standby_names = '${name}'`);
      await admin.query('SELECT pg_reload_conf()');
      while ((await admin.query('SHOW synchronous_standby_names')).rows[0].synchronous_standby_names !== name)
        await pause(5);
      // The checkpointer, which tells commits to wait, reads the setting by itself.
      await admin.query('CHECKPOINT');
    }
    await stored();
    const store = new PostgresStore(server.url, { schema: `outage_${schemas}`, timeoutMs: 1000 });
    atEnd(() => store.close());
    const lease = { tenant: '', id: 'graph', owner: 'mine' };
    const account = await openAccount(store, 'graph', () => setStandby('absent'));
    // The release would only wait in the same way.
    store.release = async () => undefined;
    const error = await failure(account.deposit(1)).finally(() => setStandby(''));
    expect(error).toMatchObject({ mayBeStored: true, message: expect.stringContaining('standby') });
    expect(await store.find(lease)).toMatchObject({ sequence: 1 });
  });

  it('does not spoil a store that was first used while it was down', async () => {
    await server.stop();
    const store = open();
    await restartAfter(() => openAccount(store));
    await (await openAccount(store)).deposit(1);
    expect(await stored()).toEqual(accountAfter([1]));
  });
});
