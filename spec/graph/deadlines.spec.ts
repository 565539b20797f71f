import 'reflect-metadata';
import {
  action,
  ActionNotAvailableError,
  after,
  anywhere,
  at,
  DefinitionError,
  filter,
  onCancel,
  onError,
  onRequest,
  reject,
  soft,
  Stategate,
  subgraph,
  when,
} from 'stategate';
import { flaky, Question } from '../support/families';
import { add, graphOf, idle } from '../support/graphs';
import { failure, recordingLogger, rejection } from '../support/helpers';
import { describeEachStore } from '../support/stores';
import { DAY, noted, worldOf } from '../support/world';

const dueAt = at((state: any) => state.get('dueAt'));
const build = (actions, transitions) =>
  graphOf(actions, transitions, { log: [], dueAt: null, n: 0 }).toGraph('g');

describeEachStore('at, soft and anywhere', (open) => {
  async function started(actions, transitions, days: number | null = 3.5) {
    const w = worldOf(open, build(actions, transitions));
    const app = await w.gate.start(w.graph, {
      id: 'a',
      state: { dueAt: days && new Date(w.clock.time + days * DAY) },
    });
    await app.run().catch(() => undefined);
    const pass = async (count: number) => {
      for (let day = 0; day < count; day++) {
        w.clock.time += DAY;
        await w.settle();
      }
    };
    return { ...w, app: app as any, pass };
  }
  const claim = (remind = noted()) =>
    [
      { submit: noted(), remind, approve: noted(), expire: noted() },
      [
        [['submit', 'remind'], 'remind', soft(after(DAY))],
        [['submit', 'remind'], 'approve', onRequest()],
        [anywhere, 'expire', dueAt],
      ],
    ] as const;

  it('a daily reminder does not put off the deadline', async () => {
    const w = await started(...claim());
    await w.pass(5);
    expect([await w.log(), await w.standing()]).toEqual([
      ['submit', 'remind', 'remind', 'remind', 'expire'],
      'completed',
    ]);
  });

  it('an overdue reminder closes no request, and an overdue deadline all', async () => {
    const w = await started(...claim());
    w.clock.time += 2 * DAY;
    expect(w.app.available()).toEqual(['remind', 'approve']);
    w.clock.time += 2 * DAY;
    expect(await failure(w.app.run({ action: 'approve' }))).toBeInstanceOf(ActionNotAvailableError);
    await w.app.run();
    expect(await w.log()).toEqual(['submit', 'remind', 'expire']);
  });

  it('a reminder that fails counts as fired, and the application waits as before', async () => {
    const w = await started(...claim(flaky().fails));
    await w.pass(3);
    expect([await w.standing(), w.logger.errors.length]).toEqual(['waiting', 1]);
    expect((await w.app.history()).items.map(({ kind }) => kind)).toEqual(['step', 'failure']);
    await w.pass(1);
    expect(await w.log()).toEqual(['submit', 'expire']);
  });

  it('null is no timer, and a last action still ends the graph', async () => {
    const w = await started(...claim(), null);
    await w.app.run({ action: 'approve' });
    expect(await w.gate.find('a')).toMatchObject({ status: 'done', wakeAt: null });
  });

  it('fires once for each time, makes a schedule of a loop, and is restored by undo', async () => {
    const bill = action({ writes: ['log', 'dueAt'] }, (state: any, _, { now }) => {
      const next = state.append({ log: now });
      return next.get('log').length < 3 ? next.update({ dueAt: +state.get('dueAt') + 2 * DAY }) : next;
    });
    const w = await started(
      { idle, bill, add },
      [
        [['idle', 'bill'], 'bill', dueAt],
        ['bill', 'add', onRequest()],
      ],
      1,
    );
    const begin = w.clock.time;
    await w.pass(8);
    expect(await w.log()).toEqual([1, 3, 5].map((days) => begin + days * DAY));
    expect(await w.gate.find('a')).toMatchObject({ status: 'waiting', wakeAt: null });
    await w.app.undo();
    await w.settle();
    expect((await w.log())[2]).toBe(begin + 8 * DAY);
  });

  it.each([
    ['anywhere', anywhere],
    ['the last action', 'idle'],
  ])('from %s, fires in a failed application', async (_, source) => {
    const w = await started({ idle, fails: flaky().fails, expire: noted() }, [
      ['idle', 'fails'],
      [source, 'expire', dueAt],
    ]);
    expect(await w.standing()).toBe('failed');
    await w.pass(4);
    expect(await w.log()).toEqual(['expire']);
  });

  it('does not fire again when its target fails, and a call retries that', async () => {
    const { fails, outage } = flaky();
    const w = await started({ idle, add, fails, withdraw: noted() }, [
      ['idle', 'add'],
      [anywhere, 'fails', dueAt],
      [anywhere, 'withdraw', onRequest()],
    ]);
    await w.pass(6);
    expect([await w.standing(), w.logger.errors.length]).toEqual(['failed', 1]);
    expect((await w.load()).available()).toEqual(['fails', 'withdraw']);
    outage.error = undefined;
    expect(await w.app.run()).toMatchObject({ status: 'done', action: 'fails' });
  });

  it('does not fire again on an error route', async () => {
    const w = await started({ idle, add, fails: flaky().fails, mend: noted() }, [
      [['idle', 'mend'], 'add'],
      [anywhere, 'fails', dueAt],
      ['fails', 'mend', onError()],
    ]);
    await w.pass(6);
    expect([await w.log(), await w.standing()]).toEqual([['mend'], 'waiting']);
  });

  it('a target closes anywhere, and undo opens it again', async () => {
    const w = await started({ idle, add, withdraw: noted(), confirm: add, expire: noted() }, [
      ['idle', 'add'],
      ['withdraw', 'confirm'],
      [anywhere, 'withdraw', onRequest()],
      [anywhere, 'expire', dueAt],
    ]);
    await w.app.run({ action: 'withdraw' });
    await w.pass(5);
    expect([w.app.available(), await w.standing()]).toEqual([['confirm'], 'waiting']);
    await w.app.undo();
    await w.settle();
    expect(await w.log()).toEqual(['expire']);
  });

  it('anywhere is closed before the entrypoint, and open when stuck or when a condition throws', async () => {
    const broken = (state) => state.get('n') === 1 && state.get('log').no.such;
    const G = build({ add, idle, withdraw: noted() }, [
      ['add', 'idle', broken],
      [anywhere, 'withdraw', onRequest()],
    ]);
    for (const [input, status] of [
      [0, 'stuck'],
      [1, 'failed'],
    ]) {
      const app: any = await worldOf(open, G).gate.start(G);
      expect(app.available()).toEqual(['add']);
      await app.run({ input }).catch(() => undefined);
      expect([app.status, app.available()]).toEqual([status, ['withdraw']]);
      expect((await app.run({ action: 'withdraw' })).status).toBe('done');
    }
  });

  it("leaves children only once the target's filters have passed", async () => {
    const owner = filter((_, value, { caller }) =>
      caller === 'ada' ? { ok: true as const, value } : reject('forbidden', 'No'),
    );
    const w = await started({ idle, ask: subgraph(Question), withdraw: noted({ filters: [owner] }) }, [
      ['idle', 'ask'],
      [anywhere, 'withdraw', onRequest()],
    ]);
    await rejection(w.app.run({ action: 'withdraw' }));
    expect([await w.children(), w.app.available()]).toEqual([['waiting'], ['ask', 'ask/answer', 'withdraw']]);
    await w.app.run({ action: 'withdraw', caller: 'ada' });
    expect([await w.children(), await w.standing(), w.app.canUndo]).toEqual([
      ['cancelled'],
      'completed',
      false,
    ]);
    await w.settle();
  });

  it('leads from one set of children to another', async () => {
    const w = await started(
      { idle, ask: subgraph(Question), appeal: subgraph(Question), withdraw: noted() },
      [
        ['idle', 'ask'],
        [anywhere, 'appeal', dueAt],
        [anywhere, 'withdraw', onRequest()],
      ],
    );
    await w.pass(6);
    expect([await w.children(), (await w.load()).available()]).toEqual([
      ['waiting', 'cancelled'],
      ['appeal', 'appeal/answer'],
    ]);
    await w.send('appeal/answer', 1);
    await w.settle();
    expect(await w.standing()).toBe('completed');
  });

  it('a message in time beats a deadline from anywhere', async () => {
    const w = await started(...claim());
    await w.send('approve');
    w.clock.time += 9 * DAY;
    await w.settle();
    expect(await w.log()).toEqual(['submit', 'approve']);
  });
});

describe('declaring timers and anywhere', () => {
  const describeGraph = (transitions, logger = recordingLogger()) =>
    new Stategate({ logger }).describe(
      build({ idle, next: idle, add, ask: subgraph(Question) }, transitions),
    );

  it.each([
    [[anywhere, 'next'], /takes only onRequest/],
    [[anywhere, 'next', after(1)], /takes only onRequest/],
    [[anywhere, 'next', onError()], /takes only onRequest/],
    [[anywhere, 'next', soft(dueAt)], /never soft/],
    [[[anywhere, 'idle'], 'next', onRequest()], /part of a list/],
    [['idle', 'add', dueAt], /needs input, which a timer/],
    [['idle', 'add', onCancel()], /needs input, which a cancel/],
    [['idle', 'next', onCancel], /Call it: onCancel/],
    [['idle', 'next', at(5 as any)], /function of the state/],
    [['idle', 'next', soft(onRequest())], /takes a timer/],
    [['idle', 'ask', soft(after(1))], /runs children/],
  ])('refuses mistake %#', async (transition, message) => {
    const error = await failure(() => describeGraph([transition]));
    expect(error).toBeInstanceOf(DefinitionError);
    expect(error.message).toMatch(message);
  });

  it('warns of a delay that a reminder always restarts', () => {
    const logger = recordingLogger();
    describeGraph(
      [
        ['idle', 'idle', soft(after(DAY))],
        ['idle', 'next', after(7 * DAY)],
      ],
      logger,
    );
    expect(logger.warnings).toContainEqual(expect.stringMatching(/restarts the after\(\).*Use at\(\)/));
  });

  it.each(['soon', NaN, new Date('x')])('fails an application whose time is %s', async (time) => {
    const app = graphOf({ idle, next: idle }, [['idle', 'next', at(() => time as any)]]).build();
    expect((await failure(app.run())).message).toMatch(/Return a Date, epoch milliseconds, or null/);
  });

  it('describes them with the kinds that there were', () => {
    const { transitions } = describeGraph([
      ['idle', 'next', soft(at(() => 1, when({ n: 1 })))],
      [anywhere, 'next', onCancel()],
    ]);
    expect(transitions).toEqual([
      {
        from: 'idle',
        to: 'next',
        kind: 'after',
        label: 'softly at a time from the state, if n = 1',
        trigger: 'at',
        soft: true,
      },
      { from: '*', to: 'next', kind: 'onError', label: 'on cancel', trigger: 'onCancel', anywhere: true },
    ]);
  });
});
