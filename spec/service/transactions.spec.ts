import { Action, type ActionContext, Filter, ok, reject, type State, Stategate, unchecked } from 'stategate';
import { FakeClock } from 'stategate/testing';
import { describeWith } from '../support/environment';
import { deferred, failure, rejection } from '../support/helpers';
import { useDurableStore } from '../support/stores';
import { useBank } from '../transactions/bank';

type Work = (context: ActionContext) => unknown;

/** Runs the caller, if that is a function, and rejects if it gives `false`. */
@Filter()
class AskCaller {
  filter<T>(_: State, input: T, context: ActionContext) {
    return (context.caller as Work | undefined)?.(context) === false ? reject('refused', 'No') : ok(input);
  }
}

class Ledger {
  @Action({ stateless: true, transactional: true, input: unchecked<Work>(), filters: [AskCaller] })
  run(work: Work, context: ActionContext) {
    return work(context);
  }

  @Action({
    stateless: true,
    transactional: true,
    input: unchecked<Work>(),
    retry: { attempts: 2, delayMs: 0 },
  })
  retried(work: Work, context: ActionContext) {
    return work(context);
  }

  @Action({ stateless: true, transactional: true, input: unchecked<Work>(), timeout: 1000 })
  timed(work: Work, context: ActionContext) {
    return work(context);
  }

  @Action({ stateless: true, input: unchecked<Work>() })
  plain(work: Work, context: ActionContext) {
    return work(context);
  }
}

const fault = new Error('Declined');
const decline = () => {
  throw fault;
};

describe('a transactional service call in memory', () => {
  it('runs without `transactions`', async () => {
    expect(await new Stategate().service(Ledger).run(() => 1)).toBe(1);
  });

  it('has each try in a transaction, and tells hooks only after the commit', async () => {
    const log: unknown[] = [];
    const gate = new Stategate({
      hooks: [{ afterStep: (_, { status }) => log.push(status) }],
      transactions: (work) =>
        work('handle', async () => []).then(
          () => log.push('COMMIT'),
          (error) => (log.push('ROLLBACK'), Promise.reject(error)),
        ),
    });
    const result = await gate
      .service(Ledger)
      .retried(({ attempt, transaction }) => (attempt === 1 ? decline() : transaction));
    expect([result, log]).toEqual(['handle', ['ROLLBACK', 'COMMIT', 'committed']]);
  });
});

describe('a service call that cannot join the transaction of its context', () => {
  const ledger = new Stategate().service(Ledger);

  it.each<[string, Work]>([
    ['is over', async () => ledger.run(decline, (await ledger.run((context) => context)) as ActionContext)],
    [
      '"Ledger.plain" is not transactional',
      (outer) => ledger.plain((inner) => ledger.run(decline, inner), outer),
    ],
    ['copy of a context', (outer) => ledger.run(decline, { ...outer, caller: undefined })],
  ])('is refused with: %s', async (message, work) => {
    expect((await failure(ledger.run(work))).message).toContain(message);
  });

  it('has its own, if none is open around it', async () => {
    expect(await ledger.plain((context) => ledger.run(() => 1, context))).toBe(1);
  });
});

describe('a transactional service call on SQLite', () => {
  const open = useDurableStore('sqlite');
  const book = ({ transaction }: any, cents: number) =>
    transaction.prepare('INSERT INTO ledger VALUES (?)').run(cents).changes;
  const booked = async () =>
    (await open.sql('SELECT cents FROM ledger ORDER BY cents')).map(({ cents }) => cents);

  it.each([
    ['without hooks', []],
    ['under an async hook', [{ aroundStep: async (_: unknown, next: () => unknown) => void (await next()) }]],
  ])('commits or rolls back, among overlapping calls, %s', async (_, hooks) => {
    const ledger = new Stategate({ store: open(), hooks }).service(Ledger);
    await open.sql('CREATE TABLE ledger (cents int)');
    const outcomes = await Promise.all([
      ledger.run((context) => book(context, 1)),
      failure(ledger.run((context) => (book(context, 2), decline()))),
      rejection(ledger.run(decline, { caller: (context: unknown) => (book(context, 3), false) })),
      failure(ledger.run(async (context) => book(context, 4))),
      ledger.run((context) => book(context, 5)),
    ]);
    expect(outcomes).toMatchObject([
      1,
      { cause: fault },
      { code: 'refused' },
      { message: expect.stringContaining('must be synchronous') },
      1,
    ]);
    expect(await booked()).toEqual([1, 5]);
  });
});

describeWith('STATEGATE_POSTGRES_URL', 'a transactional service call on PostgreSQL', () => {
  const openBank = useBank();

  it.each([
    ["the gate's `transactions`", {}],
    ["the store's pool", { transactions: undefined }],
  ])('commits or rolls back, on %s', async (_, options) => {
    const { gate, book, ledger: booked } = await openBank('pg', { gate: options });
    const ledger = gate.service(Ledger);
    expect(await ledger.run((context) => book(context, 1).then(() => 'paid'))).toBe('paid');
    expect((await failure(ledger.run((context) => book(context, 2).then(decline)))).cause).toBe(fault);
    await ledger.retried((context) => book(context, 3).then(() => context.attempt === 1 && decline()));
    expect([await booked(), (await gate.list()).items]).toEqual([[1, 3], []]);
  });

  it('fails if its commit does', async () => {
    const { gate, run, sql } = await openBank('pg');
    const twice = gate
      .service(Ledger)
      .run((context) => run(context, "INSERT INTO $.receipts VALUES ('a'), ('a')"));
    expect((await failure(twice)).message).toContain('duplicate key');
    expect(await sql('SELECT * FROM receipts')).toEqual([]);
  });

  it('is run again when the database prefers another transaction', async () => {
    const { gate, run, sql, ledger } = await openBank('pg', { level: 'SERIALIZABLE' });
    await sql("INSERT INTO ledger VALUES ('a', 0)");
    let runs = 0;
    await gate.service(Ledger).run(async (context) => {
      await run(context, 'SELECT * FROM $.ledger');
      if (++runs === 1) await sql('UPDATE ledger SET cents = cents + 10');
      await run(context, 'UPDATE $.ledger SET cents = cents + 1');
    });
    expect([runs, await ledger()]).toEqual([2, [11]]);
  });

  it('joins the transaction of a context, so that nested calls finish on a pool of two', async () => {
    const { gate, book, ledger: booked } = await openBank('pg', { max: 2 });
    const ledger = gate.service(Ledger);
    const amounts = Array.from({ length: 40 }, (_, cents) => cents);
    await Promise.allSettled(
      amounts.map((cents) =>
        ledger.run(async (outer) => {
          await ledger.run((inner) => book(inner, cents), outer);
          if (cents % 2 === 1) decline();
        }),
      ),
    );
    expect(await booked()).toEqual(amounts.filter((cents) => cents % 2 === 0));
  });

  it.each([
    ['times out', 'longer than its timeout'],
    ['times out, and its caller carries on', 'longer than its timeout'],
    ['is not awaited', 'Await that call'],
    ['is left behind by a caller that throws', 'Declined'],
  ])('leaves nothing written if a joined one %s', async (how, message) => {
    const clock = new FakeClock();
    const { gate, book, ledger: booked } = await openBank('pg', { gate: { clock } });
    const ledger = gate.service(Ledger);
    const [begun, resumed, ended] = [deferred(), deferred(), deferred()];
    const slow: Work = async (context) => {
      await book(context, 1);
      begun.resolve();
      await resumed.promise;
      await book(context, 2).catch(() => undefined);
      ended.resolve();
    };
    const error = await failure(
      ledger.run(async (outer) => {
        const inner = ledger.timed(slow, outer);
        const caught = inner.catch(() => undefined);
        await begun.promise;
        if (how.endsWith('throws')) decline();
        if (how === 'is not awaited') return;
        void clock.advance(1001);
        await (how === 'times out' ? inner : caught);
      }),
    );
    resumed.resolve();
    await ended.promise;
    expect([error.message, await booked()]).toEqual([expect.stringContaining(message), []]);
  });

  it("joins a graph's step, and leaves retries to it", async () => {
    const { gate, book, pay, account, ledger } = await openBank('pg');
    let runs = 0;
    const fee: Work = (context) => book(context, 1).then(() => ++runs === 1 && decline());
    const app = await account(pay({}, (context) => gate.service(Ledger).retried(fee, context)));
    await failure(app.run({ action: 'pay', input: 50 }));
    expect([runs, await ledger()]).toEqual([1, []]);
    await app.run({ action: 'pay', input: 50 });
    expect(await ledger()).toEqual([1, 50]);
  });

  it('has the outer call run again when a joined one meets another transaction', async () => {
    const { gate, run, sql, ledger: booked } = await openBank('pg', { level: 'SERIALIZABLE' });
    await sql("INSERT INTO ledger VALUES ('a', 0)");
    const ledger = gate.service(Ledger);
    let runs = 0;
    await ledger.run(async (outer) => {
      await run(outer, 'SELECT * FROM $.ledger');
      if (++runs === 1) await sql('UPDATE ledger SET cents = cents + 10');
      await ledger.run((inner) => run(inner, 'UPDATE $.ledger SET cents = cents + 1'), outer);
    });
    expect([runs, await booked()]).toEqual([2, [11]]);
  });
});
