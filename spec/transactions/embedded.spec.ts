import { AsyncLocalStorage } from 'node:async_hooks';
import { Container, inject } from 'inversify';
import { Action, action, actionsOf, filter, MemoryStore, ok, Stategate, type State } from 'stategate';
import { tryAction } from 'stategate/testing';
import { add, graphOf } from '../support/graphs';
import { failure, pause, recordingLogger } from '../support/helpers';
import { useDurableStore } from '../support/stores';
import { accountGraph, paying } from './bank';

describe('a transactional action on SQLite', () => {
  const open = useDurableStore('sqlite');
  const book = ({ transaction }: any, cents: number) =>
    transaction.prepare('INSERT INTO ledger VALUES (?)').run(cents);
  const ledger = async () =>
    (await open.sql('SELECT cents FROM ledger ORDER BY cents')).map(({ cents }) => cents);
  const pay = (options: object = {}, more: (context: any, n: number) => any = () => undefined) =>
    action({ input: Number, writes: ['n'], transactional: true, ...options }, (state, n: any, context) => {
      book(context, n);
      return more(context, n) ?? { result: n, state: state.increment({ n }) };
    });
  async function bank(options: object = {}, storeOptions = {}) {
    const [store, logger] = [open(storeOptions), recordingLogger()];
    await open.sql('CREATE TABLE ledger (cents int)');
    const gate = new Stategate({ store, logger, ...options });
    const account = (paying: unknown, isRouted = false): Promise<any> =>
      gate.start(accountGraph(paying, isRouted));
    return { gate, logger, account };
  }
  const refuseOdd = (_: unknown, n: number) => {
    if (n % 2 === 1) throw new Error('Odd');
  };

  it('commits with its entry or not at all, in sync calls and in undo too', async () => {
    const { account } = await bank();
    const app = await account(
      pay({ compensate: (n: number, _: unknown, context: unknown) => book(context, -n) }, refuseOdd),
    );
    await app.run(paying(2));
    await failure(app.run(paying(3)));
    app.stepSync(paying(4));
    await failure(() => app.stepSync(paying(5)));
    await app.undo();
    expect([await ledger(), app.state.get('n')]).toEqual([[-4, 2, 4], 2]);
  });

  it('rolls back if its entry is too large', async () => {
    const { gate } = await bank({ limits: { recordBytes: 2000 } });
    const large = action(
      { transactional: true },
      (state, _, context) => (book(context, 1), { state, result: 'x'.repeat(3000) }),
    );
    expect((await failure(gate.start(graphOf({ large }).toGraph('g'), { run: {} }))).code).toBe(
      'limit_exceeded',
    );
    expect(await ledger()).toEqual([]);
  });

  it('shares its connection with other steps, under async hooks and with an async binding', async () => {
    const [span, seen] = [new AsyncLocalStorage(), new Set<unknown>()];
    const aroundStep = async (_: unknown, next: any) => {
      await pause(1);
      await span.run('span', next).finally(() => pause(1));
    };
    const container = new Container();
    container.bind('fee').toDynamicValue(async () => (await pause(1), 100));
    class Till {
      constructor(@inject('fee') private readonly fee: number) {}

      @Action({
        input: Number,
        transactional: true,
        filters: [filter({ name: 'any' }, (_, n: number) => ok(n))],
      })
      pay(state: State<{ n: number }>, n: number, context: unknown) {
        seen.add(span.getStore());
        book(context, n + this.fee);
        refuseOdd(context, n);
        return state;
      }
    }
    const { gate } = await bank({
      container,
      hooks: [{ aroundStep, aroundFilter: (_: unknown, next: any) => next() }],
    });
    const graph = accountGraph(actionsOf(Till).pay);
    const runs = await Promise.allSettled(
      [0, 1, 2, 3, 4].map((n) => gate.start(graph, { run: paying(n) as any })),
    );
    expect(runs.map((run) => (run as any).reason?.cause.message)).toEqual([
      undefined,
      'Odd',
      undefined,
      'Odd',
      undefined,
    ]);
    expect([await ledger(), [...seen]]).toEqual([[100, 102, 104], ['span']]);
  });

  it('stands if an aroundStep hook throws once it has committed', async () => {
    const aroundStep = async (_: unknown, next: any) => (await next(), Promise.reject(new Error('Late')));
    const { account, logger } = await bank({ hooks: [{ aroundStep }] });
    await (await account(pay())).run(paying(2));
    expect([await ledger(), logger.errors]).toMatchObject([
      [2],
      [{ message: expect.stringContaining('The step stands') }],
    ]);
  });

  it('takes a message and sends one in the same transaction', async () => {
    const { gate } = await bank();
    const [tally, graph] = [
      graphOf({ add }).toGraph('tally'),
      accountGraph(pay({}, (context) => context.send('t', { action: 'add', input: 1 }))),
    ];
    await gate.start(tally, { id: 't' });
    await gate.send(graph, 'a', paying(2, { start: true }) as any);
    await gate.advance('a');
    expect([await ledger(), (await gate.messages('a')).items, (await gate.advance('t')).status]).toEqual([
      [2],
      [],
      'done',
    ]);
  });

  it('outlasts its lease', async () => {
    const { account } = await bank({}, { leaseMs: 400 });
    await (
      await account(pay({}, () => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500)))
    ).run(paying(2));
    expect(await ledger()).toEqual([2]);
  });

  it.each<[string, object]>([
    ['filter', { filters: [filter({ name: 'slow' }, async (_, n: number) => ok(n))] }],
    ['compensation', { compensate: async () => undefined }],
  ])('is refused with an async %s, and takes no route', async (_, options) => {
    const { account } = await bank();
    const app = await account(pay(options), true);
    expect(await failure(app.run(paying(2)))).toMatchObject({
      name: 'UsageError',
      message: expect.stringContaining('must be synchronous'),
    });
    expect([await ledger(), app.sequence]).toEqual([[], 0]);
  });

  it.each<[string, (context: any) => unknown, string]>([
    ['returns a promise', () => pause(), 'must be synchronous'],
    [
      'ends its transaction',
      ({ transaction }) => void transaction.exec('ROLLBACK'),
      'must not commit or roll back',
    ],
  ])('fails if it %s', async (_, more, message) => {
    const app = await (await bank()).account(pay({}, more));
    expect([(await failure(app.run(paying(2)))).message, await ledger(), app.state.get('n')]).toEqual([
      expect.stringContaining(message),
      [],
      0,
    ]);
  });

  it('refuses `transactions` and `sql`', async () => {
    expect(() => new Stategate({ store: open(), transactions: async () => undefined })).toThrow(
      '`transactions` does not work with SqliteStore',
    );
    const sending = new Stategate({ store: open() }).send(
      accountGraph(add),
      'a',
      paying(1, { start: true, sql: async () => [] }) as any,
    );
    expect((await failure(sending)).message).toContain('`sql` does not work with SqliteStore');
  });
});

describe('a transactional action in memory', () => {
  const pay = action({ input: Number, writes: ['n'], transactional: true }, (state, n, { transaction }) => {
    (transaction as number[] | undefined)?.push(n);
    if (n < 0) throw new Error('Negative');
    return state.increment({ n });
  });

  it('is given what a faked `transactions` passes, and is stored only if that commits', async () => {
    const ledger: number[] = [];
    const transactions = async (work: any) => {
      const rows: number[] = [];
      await work(rows);
      if (rows.includes(13)) throw new Error('Unlucky');
      ledger.push(...rows);
    };
    const app: any = await new Stategate({ transactions }).start(accountGraph(pay));
    const outcomes = [];
    for (const n of [1, -1, 13, 2])
      outcomes.push(
        (await app.run(paying(n)).then(
          () => 'ok',
          (error: any) => error.cause.message,
        )) as never,
      );
    expect([outcomes, ledger, app.state.get('n')]).toEqual([['ok', 'Negative', 'Unlucky', 'ok'], [1, 2], 3]);
  });

  it('gets the `transaction` of tryAction', async () => {
    const transaction: number[] = [];
    await tryAction(pay, { state: { n: 0 }, input: 4, transaction });
    expect(transaction).toEqual([4]);
  });

  it('runs with no handle if there is no `transactions`, and `sql` is taken', async () => {
    const [gate, graph] = [new Stategate(), accountGraph(pay)];
    await gate.send(graph, 'a', paying(1, { start: true, sql: async () => [] }) as any);
    await gate.advance('a');
    expect((await gate.resume(graph, 'a')).stepSync(paying(2) as any).state.get('n')).toBe(3);
  });

  it('is refused by a store that has no transactions', async () => {
    const gate = new Stategate({ store: Object.assign(new MemoryStore(), { beginStep: undefined }) });
    const graph = accountGraph(pay, true);
    const refusal = { name: 'UsageError', message: expect.stringContaining('which this store lacks') };
    expect(await failure((await gate.start(graph)).run(paying(1) as any))).toMatchObject(refusal);
    expect(
      await failure(gate.send(graph, 'a', paying(1, { start: true, sql: async () => [] }) as any)),
    ).toMatchObject(refusal);
  });
});
