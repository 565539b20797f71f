import { AsyncLocalStorage } from 'node:async_hooks';
import {
  action,
  after,
  anywhere,
  Chain,
  command,
  filter,
  mapReduce,
  ok,
  onCancel,
  onRequest,
  parallel,
  reject,
  Stategate,
  subgraph,
  unchecked,
} from 'stategate';
import { PostgresStore } from 'stategate/postgres';
import { until } from '../bullmq/until';
import { describeWith } from '../support/environment';
import { add, count, graphOf, idle } from '../support/graphs';
import { deferred, failure, pause, rejection } from '../support/helpers';
import { accountGraph, paying, useBank } from './bank';
import { DRIVER_NAMES, LEVELS } from './drivers';

describeWith('STATEGATE_POSTGRES_URL', 'a transactional action on PostgreSQL', () => {
  const open = useBank();

  describe.each(DRIVER_NAMES)('in a transaction of %s', (name) => {
    it('commits its writes with its entry, and moves memory, hooks and listeners only then', async () => {
      const seen: unknown[] = [];
      const afterStep = async () => seen.push(['hook', await bank.ledger()]);
      const bank = await open(name, { gate: { hooks: [{ afterStep }] } });
      const look = async () =>
        seen.push(['body', await bank.ledger(), await bank.kinds('a'), app.state.get('n')]);
      const app = await bank.account(bank.pay({}, look));
      let heard: Promise<unknown> | undefined;
      app.subscribe(() => (heard = bank.ledger()));
      await app.run(paying(5));
      expect([seen, await heard, await bank.kinds('a'), app.canUndo]).toEqual([
        [
          ['body', [], [], 0],
          ['hook', [5]],
        ],
        [5],
        ['step'],
        false,
      ]);
    });

    it('gives each try a transaction of its own, filters included', async () => {
      const bank = await open(name);
      const noting = filter(
        { name: 'noting' },
        async (_, n: number, context) => (await bank.book(context, 100 * context.attempt), ok(n)),
      );
      const flaky = ({ attempt }) => attempt < 3 && Promise.reject(new Error('Down'));
      const app = await bank.account(
        bank.pay({ filters: [noting], retry: { attempts: 3, delayMs: 0 } }, flaky),
      );
      await app.run(paying(5));
      expect(await bank.ledger()).toEqual([5, 300]);
    });

    it('compensates in the transaction of the undo, and runs again in that of the redo', async () => {
      const bank = await open(name);
      let isDown = true;
      const compensate = async (n: number, _: unknown, context: unknown) => {
        await bank.book(context, -n);
        if (isDown) throw new Error('Down');
      };
      const app = await bank.account(bank.pay({ compensate }));
      await app.run(paying(5));
      expect([(await failure(app.undo())).name, await bank.ledger()]).toEqual(['CompensationError', [5]]);
      isDown = false;
      expect([await app.undo(), await bank.ledger(), app.state.get('n')]).toEqual([1, [-5, 5], 0]);
      expect([await app.redo(), await bank.ledger(), app.state.get('n')]).toEqual([1, [-5, 5, 5], 5]);
    });

    it.each(['waits', 'is in a statement'])(
      'keeps code that timed out while it %s from writing later',
      async (how) => {
        const bank = await open(name, { max: 2 });
        const [wake, ended] = [deferred(), deferred<unknown>()];
        const late = async (context: any) => {
          if (context.attempt > 1) return;
          await (how === 'waits'
            ? wake.promise
            : bank.run(context, 'SELECT pg_sleep(600)').catch(() => undefined));
          ended.resolve(await failure(bank.book(context, 99)).catch(() => 'written'));
        };
        const app = await bank.account(bank.pay({ timeout: 400, retry: { attempts: 20, delayMs: 0 } }, late));
        await app.run(paying(5));
        wake.resolve();
        expect([await ended.promise, await bank.ledger()]).toEqual([
          expect.objectContaining({ message: expect.any(String) }),
          [5],
        ]);
        await until(() => bank.driver.pool.idleCount === bank.driver.pool.totalCount);
      },
    );

    it('fails as the action, when the database refuses its writes at the commit or after a caught error', async () => {
      const bank = await open(name);
      const mistakes = [
        (context: unknown) => bank.run(context, "INSERT INTO $.receipts VALUES ('r'), ('r')"),
        (context: unknown) => bank.run(context, 'SELECT 1 / 0').catch(() => undefined),
      ];
      const app = await bank.account(bank.pay({}, (context) => mistakes.shift()?.(context)));
      expect(await failure(app.run(paying(1)))).toMatchObject({ code: 'fault', cause: { code: '23505' } });
      expect((await failure(app.run(paying(2)))).message).toContain('Use a savepoint');
      await app.run(paying(3));
      expect([await bank.ledger(), await bank.kinds('a')]).toEqual([[3], ['failure', 'failure', 'step']]);
    });
  });

  describe.each(LEVELS)('at %s', (level) => {
    it.each(['own', 'typeorm'] as const)(
      'finishes 200 requests at once on a pool of two (%s)',
      async (name) => {
        const bank = await open(name, { max: 2, level });
        await bank.sql('INSERT INTO ledger VALUES (NULL, 0)');
        const total = (context: unknown) =>
          bank.run(context, 'UPDATE $.ledger SET cents = cents + 1 WHERE id IS NULL');
        const graph = accountGraph(bank.pay({}, total));
        await Promise.all(
          Array.from({ length: 200 }, () => bank.gate.start(graph, { run: paying(1) as any })),
        );
        expect([await bank.ledger(), bank.logger.errors]).toEqual([[...Array(200).fill(1), 200], []]);
      },
    );

    it('outlasts its lease on a full pool, and is not taken over', async () => {
      const [bank, other] = [await open('pg', { max: 1, level, store: { leaseMs: 600 } }), await open('own')];
      const refusals: string[] = [];
      const linger = async (context: any) => {
        await until(async () => (await other.gate.list({ dueBy: 0 })).items.length > 0);
        refusals.push((await failure(other.gate.advance('a'))).code);
        if (context.attempt === 1) throw new Error('Down');
      };
      const slow = action(
        { transactional: true, retry: { attempts: 2, delayMs: 0 } },
        async (state, _, context) => {
          await bank.book(context, context.attempt);
          return (await linger(context), state);
        },
      );
      const graph = graphOf({ slow, count }, [['slow', 'count']]).toGraph('g');
      other.gate.describe(graph);
      expect((await (await bank.gate.start(graph, { id: 'a' })).run()).status).toBe('done');
      expect([await bank.ledger(), refusals, bank.logger.errors]).toEqual([
        [2],
        ['conflict', 'conflict'],
        [],
      ]);
    });

    it.each([
      ['the last step', 'this gate'],
      ['the last step', 'another gate'],
      ['an earlier step', 'this gate'],
      ['an earlier step', 'another gate'],
    ])('is cancelled during %s by %s, and its clean-up sees all that it wrote', async (when, who) => {
      const [bank, other] = [await open('pg', { level }), await open('own')];
      const cancels: boolean[] = [];
      const cancel = async () =>
        cancels.push(await (who === 'this gate' ? bank : other).gate.cancel('a'), (await pause(30), true));
      const refund = action(
        { transactional: true },
        async (state: any, _, context) => (await bank.book(context, -state.get('n')), state),
      );
      const [actions, transitions] = when === 'the last step' ? [{}, []] : [{ count }, [['pay', 'count']]];
      const graph = graphOf({ idle, pay: bank.pay({}, cancel), refund, ...actions }, [
        ['idle', 'pay'],
        [anywhere, 'refund', onCancel()],
        ...transitions,
      ]).toGraph('g');
      await bank.gate.send(graph, 'a', { ...paying(5), start: true } as any);
      await bank.gate.scheduler({ graphs: [graph] }).tick();
      const ledger = await bank.ledger();
      expect([cancels[0], (await bank.gate.find('a'))!.conclusion, bank.logger.errors]).toEqual([
        true,
        'cancelled',
        [],
      ]);
      expect([[-5, 5], [0]]).toContainEqual(ledger);
    });

    it('takes a message, sends one, and loses none that comes meanwhile, on one connection', async () => {
      const [bank, other] = [await open('typeorm', { max: 1, level }), await open('own')];
      const tally = graphOf({ add }, [['add', 'add']]).toGraph('tally');
      const graph: any = accountGraph(
        bank.pay({}, async (context) => {
          context.send('t', { action: 'add', input: 1 });
          await other.gate.send(graph, 'a', paying(7, { idempotencyKey: 'k' }) as any);
        }),
      );
      await bank.gate.start(tally, { id: 't' });
      await bank.gate.send(graph, 'a', paying(5, { start: true }) as any);
      const scheduler = bank.gate.scheduler({ graphs: [graph, tally] });
      while ((await scheduler.tick()) > 0);
      const { state } = await bank.gate.resume(tally, 't');
      expect([await bank.ledger(), state.get('n'), bank.logger.errors]).toEqual([[5, 7], 2, []]);
    });
  });

  it('runs a step again after a deadlock, with its input as it was, and as the same try', async () => {
    const bank = await open('drizzle');
    const tries: unknown[] = [];
    const list = action(
      { input: unchecked(), transactional: true } as any,
      async (state, input: any, context) => {
        tries.push([context.attempt, input.pop()]);
        await bank.book(context, tries.length);
        if (tries.length < 3) await bank.run(context, "DO 'BEGIN RAISE deadlock_detected; END'");
        return state;
      },
    );
    await bank.gate.timeline({ state: {} }).apply(list as any, ['x']);
    expect([tries, await bank.ledger()]).toEqual([Array(3).fill([1, 'x']), [3]]);
  });

  it('rolls back for a rejection, a hook that refuses afterwards, an undeclared write and a record that is too large', async () => {
    let mistake = '';
    const aroundStep = async (_: unknown, next: any) => {
      await next();
      if (mistake === 'hook') throw new Error('No');
    };
    const bank = await open('own', { gate: { hooks: [{ aroundStep }], limits: { recordBytes: 2000 } } });
    const refusing = filter({ name: 'refusing' }, async (_, n: number, context) => {
      await bank.book(context, 100);
      return mistake === 'rejection' ? reject('no', 'No') : ok(n);
    });
    const pay = action({ input: Number, filters: [refusing], transactional: true, writes: ['n'] }, (state) =>
      state.update(mistake === 'size' ? { n: 'x'.repeat(3000) } : { other: 1 }),
    );
    const app = await bank.account(pay);
    const codes: string[] = [];
    for (mistake of ['rejection', 'size', 'write']) codes.push((await failure(app.run(paying(1)))).code);
    mistake = 'hook';
    codes.push((await failure(bank.gate.timeline({ state: { n: 0 } }).apply(bank.pay() as any, 1))).code);
    expect([codes, await bank.ledger()]).toEqual([
      ['rejected', 'limit_exceeded', 'undeclared_write', 'fault'],
      [],
    ]);
    expect(bank.driver.pool.idleCount).toBe(bank.driver.pool.totalCount);
  });

  it('checks again in its own transaction what validate() and start() have checked', async () => {
    const bank = await open('kysely');
    const isFirst = filter({ name: 'isFirst' }, async (_, n: number, context) => {
      const rows = await bank.run(context, 'SELECT 1 FROM $.ledger');
      await bank.book(context, 0);
      return rows.length === 0 ? ok(n) : reject('paid', 'Paid');
    });
    const graph = accountGraph(bank.pay({ filters: [isFirst] }));
    const validated = await ((await bank.gate.start(graph)) as any).validate('pay', 1);
    expect([validated.value.value, await bank.ledger()]).toEqual([1, []]);
    await bank.gate.start(graph, { run: paying(2) as any });
    expect([(await rejection(validated.value.execute())).code, await bank.ledger()]).toEqual([
      'paid',
      [0, 2],
    ]);
  });

  it('answers a repeated key without writing again', async () => {
    const bank = await open('pg');
    const app = await bank.account(bank.pay());
    for (let calls = 0; calls < 2; calls++)
      expect((await app.run(paying(5, { idempotencyKey: 'k' }))).result).toBe(5);
    expect(await bank.ledger()).toEqual([5]);
  });

  it('runs in children, after a timer, and from anywhere while children wait, on one connection', async () => {
    const bank = await open('pg', { max: 1 });
    const booking = (cents: number) =>
      action({ transactional: true }, async (state, _, context) => (await bank.book(context, cents), state));
    const all = mapReduce({ each: booking(1), states: () => [{}, {}], reduce: (_, state) => state } as any);
    const waiting = subgraph(
      graphOf({ add, undo: booking(3) }, [
        ['add', 'add'],
        [anywhere, 'undo', onCancel()],
      ]).toGraph('inner') as any,
    );
    const graph = graphOf({ all, late: booking(2), waiting, pay: bank.pay() }, [
      ['all', 'late', after(1)],
      ['late', 'waiting'],
      [anywhere, 'pay', onRequest()],
    ]).toGraph('g');
    const app: any = await bank.gate.start(graph, { id: 'a' });
    await until(async () => (await bank.gate.advance('a')).action === 'late');
    await app.run({ action: 'waiting/add', input: 1 });
    expect([(await app.run(paying(4))).status, await bank.ledger()]).toEqual(['done', [1, 1, 2, 3, 4]]);
  });

  describe('in a branch that is cancelled because its sibling fails', () => {
    /** The sibling fails once `isTime` holds, and the parent is then retried. */
    async function retried(branch: (booking: any) => unknown, isTime: (bank: any) => unknown) {
      const bank = await open('pg');
      let isDown = true;
      const booking = (cents: number, more?: (context: any) => unknown) =>
        action({ transactional: true }, async (state, _, context) => {
          await bank.book(context, cents);
          return (isDown && (await more?.(context)), state);
        });
      const sibling = action({}, async (state) =>
        isDown ? until(() => isTime(bank)).then(() => JSON.parse('!')) : state,
      );
      const app = await bank.gate.start(
        graphOf({ both: parallel({ branch: branch(booking), sibling } as any) }).toGraph('g'),
      );
      await failure(app.run());
      isDown = false;
      const outcome = await app.run().then(
        ({ status }) => status,
        (error) => error.message,
      );
      return [outcome, await bank.ledger()];
    }
    const hasBooked = async (bank: any) => (await bank.ledger()).length > 0;

    it('is rolled back if it is still running', async () => {
      let hasBegun = false;
      const untilTold = ({ signal }) => ((hasBegun = true), until(() => signal.aborted));
      expect(
        await retried(
          (booking) => booking(5, untilTold),
          () => hasBegun,
        ),
      ).toEqual(['done', [5]]);
    });

    it('is not run again once it has committed', async () => {
      const branch = (booking) =>
        subgraph(graphOf({ pay: booking(5), add }, [['pay', 'add']]).toGraph('inner') as any);
      expect(await retried(branch, hasBooked)).toEqual([expect.stringContaining('would write twice'), [5]]);
    });

    it('is run again once a clean-up has taken it back', async () => {
      const inner = (booking) =>
        graphOf({ pay: booking(5), add, refund: booking(-5) }, [
          ['pay', 'add'],
          [anywhere, 'refund', onCancel()],
        ]);
      expect(await retried((booking) => subgraph(inner(booking).toGraph('inner') as any), hasBooked)).toEqual(
        ['waiting', [-5, 5, 5]],
      );
    });
  });

  it('runs in the async context of both the hooks and the transaction', async () => {
    const [outer, inner] = [new AsyncLocalStorage(), new AsyncLocalStorage()];
    const bank = await open('pg', {
      gate: { hooks: [{ aroundStep: (_: unknown, next: any) => outer.run('hook', next) }] },
      wrap: (transactions) => (work: any) =>
        transactions((...args: any[]) => inner.run(args[0], work, ...args)),
    });
    const seen: unknown[] = [];
    const slow = filter({ name: 'slow' }, async (_, n: number) => (await pause(1), ok(n)));
    const look = (context: any) => seen.push(outer.getStore(), inner.getStore() === context.transaction);
    await (await bank.account(bank.pay({ filters: [slow] }, look))).run(paying(1));
    expect(seen).toEqual(['hook', true]);
  });

  it('goes through the append of a subclass', async () => {
    const bank = await open('own');
    class Refusing extends PostgresStore {
      override async append(...args: Parameters<PostgresStore['append']>) {
        await super.append(...args);
        throw new Error('Refused');
      }
    }
    const gate = new Stategate({
      store: new Refusing(bank.driver.pool, { schema: bank.schema }),
      logger: bank.logger,
    });
    const pay = bank.pay();
    const stored = await gate.openTimeline('a', { state: { n: 0 }, actions: [pay] });
    expect((await failure(stored.apply(pay as any, 1))).message).toContain('Refused');
    expect([await bank.ledger(), await bank.kinds('a'), stored.sequence]).toEqual([[], [], 0]);
  });

  it('is refused in a chain, before any of that runs', async () => {
    const bank = await open('own');
    const timeline = bank.gate.timeline({ state: { n: 0 } });
    const chain = new Chain([command(count), command(bank.pay({ compensate: () => undefined }) as any, 1)]);
    expect(await failure(timeline.applyChain(chain as any))).toMatchObject({
      commandIndex: 1,
      message: expect.stringContaining('transactional'),
    });
    expect(timeline.state.get('n')).toBe(0);
  });

  it("stops the pool's client with its step", async () => {
    const bank = await open('own');
    let kept: any;
    await (await bank.account(bank.pay({}, (context) => (kept = context)))).run(paying(1));
    expect((await failure(bank.book(kept, 2))).message).toContain('is over');
    expect(() => kept.transaction.release()).toThrow('must not release');
  });
});
