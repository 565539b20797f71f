import 'reflect-metadata';
import {
  action,
  after,
  anywhere,
  at,
  onCancel,
  onRequest,
  parallel,
  Stategate,
  subgraph,
  unchecked,
} from 'stategate';
import { childrenOf, Question } from '../support/families';
import { add, graphOf, idle } from '../support/graphs';
import { deferred, failure, pause } from '../support/helpers';
import { describeEachStore } from '../support/stores';
import { DAY, noted, worldOf } from '../support/world';

const build = (actions, transitions: any[] = [], name = 'g', settings = {}) =>
  graphOf(actions, transitions, { log: [], n: 0 }).toGraph(name, settings);

/** An action that lasts until the test ends it, or its signal fires. */
function long() {
  const [began, end] = [deferred(), deferred()];
  const slow = action({}, async (state, _, { signal }) => {
    began.resolve();
    signal.addEventListener('abort', () => end.resolve());
    await end.promise;
    return state;
  });
  return { slow, began: began.promise, end: end.resolve };
}

describeEachStore('while children run', (open) => {
  it.each(['deadline', 'message'])(
    'a %s from anywhere keeps a grandchild from its next step',
    async (way) => {
      const { slow, began, end } = long();
      const charged = jest.fn((state) => state);
      const Leaf = build({ slow, charge: action({}, charged) }, [['slow', 'charge']], 'leaf');
      const inner = subgraph(build({ leaf: subgraph(Leaf) }, [], 'middle'));
      const w = worldOf(
        open,
        build({ idle, inner, leave: noted() }, [
          ['idle', 'inner'],
          [anywhere, 'leave', at(() => DAY)],
          [anywhere, 'leave', onRequest()],
        ]),
      );
      await w.gate.start(w.graph, { id: 'a' });
      const settling = w.settle();
      await began;
      if (way === 'deadline') w.clock.time = DAY;
      else await w.send('leave');
      end();
      await settling;
      expect([await w.log(), await w.children(), charged.mock.calls]).toEqual([['leave'], ['cancelled'], []]);
    },
  );

  it('a clean-up does not count towards the timeout of the action that cancels it', async () => {
    let time = 0;
    const timers = new Map<() => void, number>();
    const clock = {
      now: () => time,
      setTimer: (ms, fire) => (timers.set(fire, time + ms), () => void timers.delete(fire)),
    };
    const release = action({}, async (state) => {
      time += 60_000;
      for (const [fire, due] of timers) if (due <= time) fire();
      return state;
    });
    const Child = build(
      { idle, add, release },
      [
        ['idle', 'add'],
        [anywhere, 'release', onCancel()],
      ],
      'child',
    );
    const G = build({ idle, inner: subgraph(Child), leave: noted({ timeout: 30_000 }) }, [
      ['idle', 'inner'],
      [anywhere, 'leave', onRequest()],
    ]);
    const app: any = await new Stategate({ store: open(), clock }).start(G, { run: {} });
    expect([(await app.run({ action: 'leave' })).status, timers.size]).toEqual(['done', 0]);
  });

  it.each(['beforeStep', 'aroundStep'])(
    'a message that %s turns down leaves the parent waiting',
    async (name) => {
      const hook = ({ call }, next) => {
        if (call.caller === 'eve') throw new Error('No.');
        return next?.();
      };
      const w = worldOf(open, build({ both: parallel({ add }) }), { hooks: [{ [name]: hook }] });
      await w.start();
      await w.send('both/add', 1, { caller: 'eve' });
      await w.settle();
      expect([await w.standing(), await w.left()]).toEqual(['waiting', ['both/add set_aside']]);
    },
  );

  it('a message wins a race inside a subgraph', async () => {
    const { slow, began } = long();
    const w = worldOf(
      open,
      build({ inner: subgraph(build({ race: parallel({ slow, add }, { until: 'any' }) }, [], 'inner')) }),
    );
    await w.gate.start(w.graph, { id: 'a' });
    const advancing = w.gate.advance('a');
    await began;
    await w.send('inner/race/add', 1);
    expect([(await advancing).status, await w.left()]).toEqual(['done', []]);
  });

  it.each([
    [0, { add: undefined }],
    [DAY, { timeout: undefined }],
  ])("a message sent after %d ms races another branch's timer by its stamp", async (ms, result) => {
    const timeout = subgraph(build({ idle, over: idle }, [['idle', 'over', after(DAY)]], 'timeout'));
    const w = worldOf(open, build({ race: parallel({ add, timeout }, { until: 'any' }) }));
    await w.start();
    w.clock.time += ms;
    await w.send('race/add', 1);
    w.clock.time += 2 * DAY;
    await w.gate.advance((await w.gate.list({ graph: 'timeout' })).items[0]!.id);
    await w.settle();
    const steps = (await w.gate.history('a')).items.filter(({ kind }) => kind === 'step');
    expect(steps.map((step) => Object.keys(step.result as object))).toEqual([Object.keys(result)]);
  });

  it('cancelling a branch that waits stops the one that runs', async () => {
    const { slow, began } = long();
    const w = worldOf(open, build({ both: parallel({ slow, ask: subgraph(Question) }) }));
    const failing = failure(w.start());
    await began;
    while ((await w.gate.list({ graph: 'g/both/ask', status: 'waiting' })).items.length === 0) await pause(5);
    const [, waiting] = await childrenOf(w.gate, 'a');
    await w.gate.cancel(waiting!);
    await w.gate.advance(waiting!).catch(() => undefined);
    expect((await failing).message).toMatch(/was cancelled/);
  });
});

describeEachStore('a message for an action that the graph lacks', (open) => {
  const pay = noted({ input: unchecked(), redact: ['card'] });
  const inputs = async ({ gate }) =>
    (await gate.messages('a')).items.map(({ input, status }) => [input, status]);

  it('is redacted as its sender would have', async () => {
    const old = worldOf(open, build({ add, pay }, [['add', 'pay']]));
    await old.send('pay', { card: '4111', cents: 5 }, { start: true });
    await worldOf(open, build({ add })).settle();
    expect(await inputs(old)).toEqual([[{ card: '[redacted]', cents: 5 }, 'set_aside']]);
  });

  it('is redacted as any of its actions would be', async () => {
    const w = worldOf(open, build({ add, pay }, [['add', 'pay']]));
    await w.start();
    const tell = action(
      {},
      (state, _, context) => (context.send!('a', { action: 'pya', input: { card: '4111' } }), state),
    );
    await w.gate.start(build({ tell }, [], 'teller'), { run: {} });
    await w.settle();
    expect(await inputs(w)).toEqual([[{ card: '[redacted]' }, 'set_aside']]);
  });
});
