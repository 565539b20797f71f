import 'reflect-metadata';
import { IsInt } from 'class-validator';
import {
  action,
  ActionNotAvailableError,
  after,
  anywhere,
  ApplicationNotFoundError,
  filter,
  LimitError,
  ok,
  onError,
  onRequest,
  reject,
  Stategate,
  subgraph,
  unchecked,
  UsageError,
} from 'stategate';
import { flaky, Question } from '../support/families';
import { graphOf, idle } from '../support/graphs';
import { deferred, failure, recordingLogger, rejection } from '../support/helpers';
import { intercept } from '../support/intercept';
import { describeEachStore } from '../support/stores';
import { DAY, noted, worldOf } from '../support/world';

const positive = filter((_, n: number) => (n > 0 ? ok(n) : reject('negative', 'Too low')));
const build = (actions, transitions, name = 'g', settings = {}) =>
  graphOf(actions, transitions, { log: [] }).toGraph(name, settings);
const Order = build(
  { place: noted(), pay: noted({ input: Number, filters: [positive] }), ship: noted(), expire: noted() },
  [
    ['place', 'pay', onRequest()],
    ['place', 'expire', after(DAY)],
    ['pay', 'pay', onRequest()],
    ['pay', 'ship', onRequest()],
  ],
);

describeEachStore('messages', (open) => {
  it('wait for their turn, and go oldest first', async () => {
    const w = worldOf(open, Order);
    expect(await w.send('pay', 1, { start: true })).toEqual({ status: 'queued' });
    await w.send('pay', 2);
    await w.settle();
    expect(await w.log()).toEqual(['place', 'pay 1', 'pay 2']);

    await w.gate.delete('a');
    await w.send('ship', undefined, { start: true });
    await w.settle();
    expect([await w.log(), await w.left()]).toEqual([['place'], ['ship pending']]);
    await (await w.load()).run({ action: 'pay', input: 3 });
    await w.settle();
    expect([await w.standing(), await w.left()]).toEqual(['completed', []]);
  });

  it('do not overtake an older one that an automatic step is about to make available', async () => {
    const actions = {
      place: noted(),
      check: noted(),
      ask: subgraph(Question),
      pay: noted(),
      withdraw: noted(),
    };
    const w = worldOf(
      open,
      build(actions, [
        ['place', 'check'],
        ['check', 'ask'],
        ['ask', 'pay', onRequest()],
        ['pay', 'pay', onRequest()],
        [anywhere, 'withdraw', onRequest()],
      ]),
    );
    await w.send('place', undefined, { start: true });
    await w.send('ask/answer', 1);
    await w.send('pay');
    await w.send('withdraw');
    await w.gate.advance('a');
    expect([await w.log(), await w.left()]).toEqual([['place', 'check', 'pay', 'withdraw'], []]);
  });

  it('do not wait for a loop to end', async () => {
    const transitions = [
      ['idle', 'idle', () => true],
      ['idle', 'pay', onRequest(() => false)],
      [anywhere, 'withdraw', onRequest()],
    ];
    const w = worldOf(open, build({ idle, pay: noted(), withdraw: noted() }, transitions));
    await w.send('pay', undefined, { start: true });
    await w.send('withdraw');
    await w.gate.advance('a', { maxSteps: 5 });
    expect(await w.log()).toEqual(['withdraw']);
  });

  it('know a key for good, and are set aside or refused at the end', async () => {
    const w = worldOf(open, Order);
    await w.send('pay', 1, { start: true, idempotencyKey: 'k' });
    expect((await w.send('pay', 1, { idempotencyKey: 'k' })).status).toBe('duplicate');
    await w.send('ship');
    await w.send('pay', 9);
    await w.settle();
    expect([await w.log(), await w.left()]).toEqual([['place', 'pay 1', 'ship'], ['pay set_aside']]);
    expect((await w.send('pay', 1, { idempotencyKey: 'k' })).status).toBe('duplicate');
    expect((await w.send('pay', 1, { idempotencyKey: 'new' })).status).toBe('done');
    expect(await w.left()).toHaveLength(1);
  });

  it('are refused at once where that can be known', async () => {
    class Amount {
      @IsInt() cents!: number;
    }
    const G = build({ pay: noted({ input: Amount }), any: noted({ input: unchecked() }) }, [['pay', 'any']]);
    const w = worldOf(open, G, { limits: { pendingMessages: 2 } });
    expect(await failure(w.send('pay', { cents: 1 }))).toBeInstanceOf(ApplicationNotFoundError);
    expect(await failure(w.send('nope', 1, { start: true }))).toBeInstanceOf(ActionNotAvailableError);
    expect((await rejection(w.send('pay', { cents: 'x' }, { start: true }))).issues).toMatchObject([
      { rule: 'isInt' },
    ]);
    expect((await rejection(w.send('pay', undefined, { start: true }))).code).toBe('invalid_input');
    expect((await failure(w.send('any', { run() {} }, { start: true }))).message).toMatch(
      /function at input.run/,
    );
    expect(await w.gate.find('a')).toBeUndefined();
    await w.send('any', 1, { start: true });
    await w.send('any', 2);
    expect(await failure(w.send('any', 3))).toBeInstanceOf(LimitError);
    const first = await w.gate.messages('a', { limit: 1 });
    const second = await w.gate.messages('a', { limit: 1, cursor: first.cursor! });
    expect([first.items[0]!.input, second.items[0]!.input, second.cursor]).toEqual([1, 2, null]);
  });

  it('are set aside when rejected or failing, and the application waits as before', async () => {
    const { fails } = flaky(new Error('down'), { input: unchecked(), redact: ['card'] });
    const G = build(
      { place: noted(), pay: noted({ input: Number, filters: [positive] }), fails, expire: noted() },
      [
        ['place', 'fails'],
        ['place', 'pay', onRequest()],
        ['place', 'expire', after(DAY)],
      ],
    );
    const w = worldOf(open, G);
    const app = await w.start();
    await w.send('pay', -1, { caller: { name: 'ada' } });
    await w.send('fails', { card: '4111' });
    await w.settle();
    expect((await w.gate.messages('a')).items).toMatchObject([
      { status: 'set_aside', input: -1, caller: { name: 'ada' }, rejection: { code: 'negative' } },
      { status: 'set_aside', input: { card: '[redacted]' }, error: { message: 'down' } },
    ]);
    expect((await app.history()).items.map(({ kind, message }) => [kind, message?.sentAt])).toEqual([
      ['step', undefined],
      ['rejection', w.clock.time],
      ['failure', w.clock.time],
    ]);
    expect(await w.gate.find('a')).toMatchObject({ status: 'waiting', wakeAt: w.clock.time + DAY });
  });

  it("run as calls of their own, with the sender's caller, and take error routes", async () => {
    const calls: unknown[] = [];
    const { fails } = flaky();
    const G = build({ idle, fails, mend: noted(), next: noted() }, [
      ['idle', 'fails', onRequest()],
      ['fails', 'mend', onError()],
      ['mend', 'next'],
    ]);
    const beforeStep = ({ call, action }) => void calls.push([action, call.method, call.caller]);
    const w = worldOf(open, G, { hooks: [{ beforeStep }] });
    await w.send('fails', undefined, { start: true, caller: 'ada' });
    expect(await w.gate.advance('a')).toMatchObject({ status: 'done' });
    expect(calls).toEqual([
      ['idle', 'advance', undefined],
      ['fails', 'message', 'ada'],
      ['mend', 'message', 'ada'],
      ['next', 'advance', undefined],
    ]);
    expect(await w.left()).toEqual([]);
  });

  it('are set aside when a hook turns their caller down', async () => {
    const beforeCall = ({ caller }) => {
      if (caller === 'eve') throw new Error('No.');
    };
    const w = worldOf(open, Order, { hooks: [{ beforeCall }] });
    await w.send('pay', 1, { start: true, caller: 'eve' });
    await w.send('pay', 2);
    await w.settle();
    expect([await w.log(), await w.left()]).toEqual([['place', 'pay 2'], ['pay set_aside']]);
  });

  it('beat a deadline only if they were sent before it', async () => {
    const w = worldOf(open, Order);
    const app = await w.start();
    await w.send('pay', 1);
    w.clock.time += 2 * DAY;
    await app.run();
    await w.settle();
    expect(await w.log()).toEqual(['place', 'pay 1']);

    await w.gate.delete('a');
    await w.start();
    w.clock.time += DAY;
    await w.send('pay', 1);
    await w.settle();
    expect([await w.log(), await w.left()]).toEqual([['place', 'expire'], ['pay set_aside']]);
  });

  it.each(['parent', 'grandchild'])(
    'reach a grandchild, and beat its deadline when the %s is advanced first',
    async (first) => {
      const wrap = (inner, name) =>
        build(
          {
            in: subgraph<any, any>(inner, {
              writes: ['log'],
              update: (child, state) => state.update({ log: child.state.get('log') }),
            }),
          },
          [],
          name,
        );
      const w = worldOf(open, wrap(wrap(Order, 'middle'), 'top'));
      await w.start();
      await w.send('in/in/ship');
      await w.send('in/in/pay', -1);
      await w.send('in/in/pay', 5);
      w.clock.time += 2 * DAY;
      const [grandchild] = (await w.gate.list({ graph: 'g' })).items;
      await w.gate.advance(first === 'parent' ? 'a' : grandchild!.id);
      await w.settle();
      expect([await w.log(), await w.left()]).toEqual([['place', 'pay 5', 'ship'], ['in/in/pay set_aside']]);
    },
  );

  it("beat a child's deadline although its parent has stored its action under an earlier name", async () => {
    const inner = subgraph<any, any>(Order, {
      writes: ['log'],
      update: (child, state) => state.update({ log: child.state.get('log') }),
    });
    const old = worldOf(open, build({ in: inner }, [], 'top'));
    await old.start();
    const w = worldOf(open, build({ order: inner }, [], 'top', { renamed: { in: 'order' } }));
    await w.send('order/pay', 5);
    w.clock.time += 2 * DAY;
    await w.send('order/ship');
    await w.gate.advance((await w.gate.list({ graph: 'g' })).items[0]!.id);
    await w.settle();
    expect(await w.log()).toEqual(['place', 'pay 5', 'ship']);
  });

  it('that come during a step are neither refused nor left sleeping', async () => {
    const [began, go] = [deferred(), deferred()];
    const slow = action({}, async (state) => (began.resolve(), await go.promise, state));
    const w = worldOf(open, build({ slow, next: noted() }, [['slow', 'next', onRequest()]]));
    const running = w.start();
    await began.promise;
    await w.send('next');
    go.resolve();
    await running;
    await w.settle();
    expect(await w.log()).toEqual(['next']);
  });

  it('keep one idempotency key when their commit is lost, and follow a rename', async () => {
    const keys: string[] = [];
    const pay = action({}, (state, _, { idempotencyKey }) => (keys.push(idempotencyKey), state));
    const Old = build({ idle, pay }, [['idle', 'pay', onRequest()]]);
    const New = build({ idle, charge: pay }, [['idle', 'charge', onRequest()]], 'g', {
      renamed: { pay: 'charge' },
    });
    const w = worldOf(open, Old);
    await w.start();
    await w.send('pay');
    const broken = new Stategate({
      store: intercept(w.store, { append: () => Promise.reject(new Error('down')) }),
      logger: recordingLogger(),
    });
    broken.describe(Old);
    await failure(broken.advance('a'));
    expect(await w.left()).toEqual(['pay pending']);
    await worldOf(open, New).settle();
    expect([keys.length, new Set(keys).size, await w.left()]).toEqual([2, 1, []]);
  });

  it("are left to a program that has their sender's version", async () => {
    const settings = { version: 2, migrations: { 2: (state) => state } };
    const New = build({ idle, added: noted() }, [['idle', 'added', onRequest()]], 'g', settings);
    const old = worldOf(open, build({ idle }, [['idle', 'idle', onRequest()]]));
    const w = worldOf(open, New);
    await old.start();
    await w.send('added');
    expect((await failure(old.gate.advance('a'))).message).toMatch(/message for version 2/);
    await w.settle();
    expect(await w.log()).toEqual(['added']);
  });

  it('are taken at once by a running scheduler, and waitFor hears of the end', async () => {
    const gate = new Stategate({ store: open() });
    const scheduler = gate.scheduler({ graphs: [Order], intervalMs: 3_600_000 }).start();
    try {
      await gate.send(Order as any, 'a', { action: 'pay', input: 1, start: true } as any);
      await gate.send(Order as any, 'a', { action: 'ship' } as any);
      expect(await gate.waitFor('a')).toMatchObject({ status: 'done', conclusion: 'completed' });
    } finally {
      await scheduler.stop();
    }
  });

  it('need a store that keeps them', async () => {
    const gate = new Stategate({ store: intercept(open(), { send: undefined }) });
    await gate.start(Order, { id: 'a', run: {} });
    for (const call of [
      () => gate.send(Order as any, 'a', { action: 'ship' } as any),
      () => gate.cancel('a'),
      () => gate.messages('a'),
    ]) {
      const error = await failure(call);
      expect([error instanceof UsageError, error.message]).toEqual([true, expect.stringContaining('send')]);
    }
  });
});

describeEachStore('context.send', (open) => {
  const tell = action({ input: unchecked<any>() }, (state, { to, name = 'pay', fails }, context) => {
    context.send(to, { action: name, input: 7 });
    if (fails) throw new Error('Too late.');
    return state;
  });
  const Teller = build({ tell }, [['tell', 'tell']], 'teller');

  it('commits with its step or not at all, passes the caller on, and cannot be undone', async () => {
    const w = worldOf(open, Order);
    await w.start();
    const teller: any = await w.gate.start(Teller);
    await failure(teller.run({ input: { to: 'a', fails: true } }));
    expect(await w.left()).toEqual([]);
    await teller.run({ input: { to: 'a' }, caller: 'ada' });
    await teller.run({ input: { to: 'a', name: 'nope' } });
    expect(teller.canUndo).toBe(false);
    await w.settle();
    expect((await w.gate.history('a')).items[1]).toMatchObject({ action: 'pay', input: 7, caller: 'ada' });
    expect(await w.left()).toEqual(['nope set_aside']);
  });

  it('logs a target that is missing, done or of another tenant, and the step stands', async () => {
    const w = worldOf(open, Order);
    await w.start();
    const foreign: any = await w.gate.start(Teller, { tenant: 'other' });
    await foreign.run({ input: { to: 'a' } });
    await w.gate.cancel('a');
    await w.settle();
    await w.gate.start(Teller, { run: { input: { to: 'a' } } });
    expect(w.logger.warnings).toEqual([
      expect.stringMatching(/does not exist/),
      expect.stringMatching(/is done/),
    ]);
    expect([foreign.sequence, await w.left()]).toEqual([1, []]);
  });

  it("makes its parent's step irreversible too", async () => {
    const w = worldOf(open, Order);
    await w.start();
    const Once = build({ tell }, [], 'once');
    const parent: any = await w.gate.start(build({ in: subgraph(Once) }, [], 'parent'));
    await parent.run({ input: { to: 'a' } });
    expect([parent.status, parent.canUndo, await w.left()]).toEqual(['done', false, ['pay pending']]);
  });
});
