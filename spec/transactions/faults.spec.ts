import { action, Stategate } from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { until } from '../bullmq/until';
import { FaultyProxy } from '../services/proxy';
import { describeWith } from '../support/environment';
import { graphOf } from '../support/graphs';
import { deferred, failure, pause, recordingLogger } from '../support/helpers';
import { useCleanup } from '../support/stores';
import { accountGraph, paying, useBank } from './bank';

describeWith('STATEGATE_POSTGRES_URL', 'a transactional step, when things go wrong', () => {
  const atEnd = useCleanup();
  const open = useBank();
  const lost = () => Promise.reject(new Error('Connection terminated unexpectedly'));

  it('stands if only the reply to its commit was lost', async () => {
    const bank = await open('pg', { wrap: (transactions) => (work: any) => transactions(work).then(lost) });
    const app = await bank.account(bank.pay());
    await app.run(paying(5));
    expect([await bank.ledger(), app.state.get('n')]).toEqual([[5], 5]);
  });

  it.each([
    ['commits', [5], 5],
    ['is rolled back', [], 'store_failed'],
  ])('waits to hear that a commit which was still on its way %s', async (end, ledger, outcome) => {
    const wrap = (transactions: any) => (work: any) =>
      new Promise((_, fail) => {
        const late = async (...args: unknown[]) => {
          await work(...args);
          fail(new Error('Connection terminated unexpectedly'));
          await pause(100);
          if (end !== 'commits') throw new Error('Rolled back');
        };
        transactions(late).catch(() => undefined);
      });
    const bank = await open('pg', { wrap });
    const run = (await bank.account(bank.pay(), 'a', true)).run(paying(5));
    const seen = await run.then(
      ({ result }: any) => result,
      (error: any) => error.mayBeStored || error.code,
    );
    expect([seen, await bank.ledger()]).toEqual([outcome, ledger]);
  });

  it('calls the outcome unknown if the database cannot be asked, and a repeat finds it', async () => {
    const proxy = await FaultyProxy.before(process.env.STATEGATE_POSTGRES_URL!);
    atEnd(() => proxy.close());
    const cut = () => ((proxy.swallows = true), proxy.reset(), lost());
    const wrap = (transactions: any) => (work: any) => transactions(work).then(cut);
    const direct = await open('pg');
    const store = new PostgresStore(proxy.url, { schema: direct.schema, timeoutMs: 700 });
    atEnd(() => store.close());
    const gate = new Stategate({
      store,
      transactions: wrap(direct.driver.transactions),
      logger: direct.logger,
    });
    const graph = accountGraph(direct.pay());
    await direct.gate.start(graph, { id: 'a' });
    const request: any = paying(5, { idempotencyKey: 'k' });
    expect(await failure((await gate.resume(graph, 'a')).run(request))).toMatchObject({ mayBeStored: true });
    expect([
      (await (await direct.gate.resume(graph, 'a')).run(request)).result,
      await direct.ledger(),
    ]).toEqual([5, [5]]);
  });

  it.each(['own', 'pg', 'typeorm'] as const)(
    'takes no route if its connection is lost (%s)',
    async (name) => {
      const bank = await open(name);
      const kills = ['SELECT pg_terminate_backend(pg_backend_pid())'];
      const app = await bank.account(
        bank.pay({}, (context) => bank.run(context, kills.pop() ?? 'SELECT 1')),
        'a',
        true,
      );
      expect(await failure(app.run(paying(1)))).toMatchObject({ code: 'store_failed', mayBeStored: false });
      await app.run(paying(2));
      expect([await bank.ledger(), await bank.kinds('a')]).toEqual([[2], ['step']]);
    },
  );

  it('loses its lock once its runner is silent, and then commits nothing', async () => {
    const proxy = await FaultyProxy.before(process.env.STATEGATE_POSTGRES_URL!);
    const url = `${proxy.url}?idle_in_transaction_session_timeout=500`;
    const [frozen, other] = [
      await open('pg', { url, store: { leaseMs: 500, timeoutMs: 2000 } }),
      await open('own'),
    ];
    atEnd(() => proxy.close());
    const [begun, thaw] = [deferred(), deferred()];
    let runs = 0;
    const pay = action({ transactional: true }, async (state, _, context) => {
      await other.book(context, ++runs);
      if (runs === 1) await (proxy.stall(), begun.resolve(), thaw.promise);
      return state;
    });
    const graph = graphOf({ pay }).toGraph('g');
    const first = failure((await frozen.gate.start(graph, { id: 'a' })).run());
    await begun.promise;
    const scheduler = other.gate.scheduler({ graphs: [graph], intervalMs: 20 }).start();
    await other.gate.waitFor('a').finally(() => scheduler.stop());
    proxy.reset();
    thaw.resolve();
    expect([(await first).code, await other.ledger()]).toEqual(['store_failed', [2]]);
  });

  it('keeps its session alive while the action waits for something else', async () => {
    const url = `${process.env.STATEGATE_POSTGRES_URL}?idle_in_transaction_session_timeout=1200`;
    const bank = await open('pg', { url });
    await (await bank.account(bank.pay({}, () => pause(1800)))).run(paying(5));
    expect(await bank.ledger()).toEqual([5]);
  });

  it('rolls back when its call is aborted, also while it waits for a connection', async () => {
    const [abort, waiting] = [new AbortController(), new AbortController()];
    const gateway = deferred();
    let isHeldUp = false;
    const wrap = (transactions: any) => async (work: any) => {
      if (isHeldUp) await (waiting.abort(), gateway.promise);
      return transactions(work);
    };
    const bank = await open('kysely', { wrap });
    const app = await bank.account(bank.pay({}, () => (abort.abort(), pause(20))));
    expect((await failure(app.run(paying(1, { signal: abort.signal })))).code).toBe('aborted');
    isHeldUp = true;
    expect((await failure(app.run(paying(2, { signal: waiting.signal })))).code).toBe('aborted');
    gateway.resolve();
    isHeldUp = false;
    await app.run(paying(3));
    await until(() => bank.driver.pool.idleCount === bank.driver.pool.totalCount);
    expect(await bank.ledger()).toEqual([3]);
  });

  it('gives the connection back when the reader of a stream stops, and keeps nothing that its `finally` writes', async () => {
    const ended = deferred();
    const bank = await open('kysely', {
      wrap: (transactions) => (work: any) => transactions(work).finally(ended.resolve),
    });
    let session: unknown;
    const talk = action(
      { transactional: true } as any,
      async function* (state: any, _: unknown, context: any) {
        try {
          [{ session }] = await bank.run(context, 'SELECT pg_backend_pid() AS session');
          await bank.book(context, 1);
          yield 'booked';
          return state;
        } finally {
          await bank.book(context, 2);
        }
      } as any,
    );
    const stream = (await bank.account(talk)).stream();
    await stream.next();
    await stream.return();
    await ended.promise;
    const alive = await bank.sql(`SELECT 1 FROM pg_stat_activity WHERE pid = ${String(session)}`);
    expect([alive.length, await bank.ledger()]).toEqual([1, []]);
  });

  it('gives up on a transaction that never wins', async () => {
    const bank = await open('own');
    const random = jest.spyOn(Math, 'random').mockReturnValue(0);
    atEnd(() => random.mockRestore());
    const lose = (context: unknown) => bank.run(context, "DO 'BEGIN RAISE serialization_failure; END'");
    const error = await failure((await bank.account(bank.pay({}, lose), 'a', true)).run(paying(1)));
    expect([error.code, error.message, await bank.kinds('a')]).toEqual([
      'store_failed',
      expect.stringContaining('51 times'),
      [],
    ]);
  });

  it('names an action that ends its own transaction', async () => {
    const bank = await open('pg');
    const app = await bank.account(bank.pay({}, (context) => bank.run(context, 'ROLLBACK')));
    expect((await failure(app.run(paying(1)))).message).toContain('must not commit or roll back');
    expect([await bank.ledger(), app.state.get('n')]).toEqual([[], 0]);
  });

  const inside =
    (change: (work: any, handle: any, sql: any) => unknown) => (transactions: any) => (work: any) =>
      transactions((handle: any, sql: any) => change(work, handle, sql));
  it.each<[string, (transactions: any) => any, string]>([
    ['never calls its work', () => async () => undefined, 'ended before its work had'],
    ['does not wait for its work', inside((work, handle, sql) => void work(handle, sql)), 'transactions`'],
    ['passes no sql', inside((work, handle) => work(handle)), 'then a function'],
    [
      'gives a result for rows',
      inside((work, handle) => work(handle, (...args: any[]) => handle.query(...args))),
      'array of rows',
    ],
    [
      'has no transaction',
      inside(async (work, handle, sql) => (await handle.query('COMMIT'), work(handle, sql))),
      'does not run in a transaction',
    ],
    [
      'rolls back in silence',
      inside(async (work, handle, sql) => (await work(handle, sql), handle.query('ROLLBACK'))),
      'was rolled back',
    ],
  ])('refuses a `transactions` that %s, and takes no route', async (_, wrap, message) => {
    const bank = await open('pg', { wrap });
    const app = await bank.account(bank.pay(), 'a', true);
    expect(await failure(app.run(paying(1)))).toMatchObject({
      name: 'UsageError',
      message: expect.stringContaining(message),
    });
    expect([await bank.ledger(), await bank.kinds('a'), app.state.get('n')]).toEqual([[], [], 0]);
  });

  it('does not let a `transactions` that tries again commit without the work', async () => {
    const wrap = (transactions: any) => (work: any) => transactions(work).catch(() => transactions(work));
    const bank = await open('pg', { wrap });
    const app = await bank.account(bank.pay({}, () => Promise.reject(new Error('Declined'))));
    expect([(await failure(app.run(paying(1)))).cause.message, await bank.ledger()]).toEqual([
      'Declined',
      [],
    ]);
  });

  it('does not take a transaction that has joined an outer one for committed', async () => {
    const outer = await open('pg');
    await outer.driver.transactions!(async (handle, sql) => {
      const bank = await open('pg', { wrap: () => (work: any) => work(handle, sql) });
      const app = await bank.account(bank.pay());
      expect(await failure(app.run(paying(1)))).toMatchObject({
        mayBeStored: true,
        message: expect.stringContaining('not join one'),
      });
      expect(app.state.get('n')).toBe(0);
    });
  });

  it('warns of a role that is named like the schema', async () => {
    const { sql, url, schema } = await open('own');
    const role = `${schema}_r`;
    await sql(`CREATE ROLE ${role} SUPERUSER LOGIN PASSWORD 'x'`);
    atEnd(() => sql(`DROP SCHEMA ${role} CASCADE; DROP ROLE ${role}`));
    const address = Object.assign(new URL(url), { username: role, password: 'x' });
    const [store, logger] = [new PostgresStore(address.href, { schema: role }), recordingLogger()];
    await new Stategate({ store, logger }).list().finally(() => store.close());
    expect(logger.warnings).toEqual([expect.stringContaining('first on the search_path')]);
  });
});
