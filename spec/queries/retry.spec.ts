import { action, after, anywhere, at, onCancel, onError, onRequest, parallel, Stategate } from 'stategate';
import { childrenOf, fanOut, flaky, payment, within } from '../support/families';
import { add, count, graphOf, idle } from '../support/graphs';
import { failure } from '../support/helpers';
import { describeDurableStores, describeEachStore } from '../support/stores';
import { DAY, worldOf } from '../support/world';

const build = (actions, transitions: any[] = [], name = 'g') =>
  graphOf(actions, transitions, { log: [], n: 0, results: [] }).toGraph(name);

describeEachStore('gate.retry', (open) => {
  /** Has a graph fail, mends the outage, and retries from a gate that knows no graph. */
  async function retried(
    make: (fails: unknown) => any,
    before: (w: any) => unknown = () => undefined,
    options = {},
  ) {
    const { outage, fails } = flaky(new Error('down'), options);
    const w = worldOf(open, make(fails));
    await w.gate.start(w.graph, { id: 'a' });
    await w.settle();
    await before(w);
    await w.settle();
    expect(await w.standing()).toBe('failed');
    const operator = new Stategate({ store: open() });
    // Too early: it fails again, and stays so.
    expect([await operator.retry('a', { caller: 'ada' }), (await w.gate.find('a'))!.status]).toEqual([
      true,
      'ready',
    ]);
    await w.settle();
    outage.error = undefined;
    await operator.retry('a');
    await w.settle();
    expect([await operator.retry('a'), await operator.count({ status: 'failed' })]).toEqual([false, 0]);
    return w;
  }
  const aDayLater = (w: any) => (w.clock.time += 2 * DAY);

  it.each<[string, (fails: any) => unknown, ((w: any) => unknown)?]>([
    ['an automatic step', (fails) => build({ idle, fails }, [['idle', 'fails']])],
    ['the target of a delay', (fails) => build({ idle, fails }, [['idle', 'fails', after(DAY)]]), aDayLater],
    [
      'the target of a deadline',
      (fails) =>
        build({ idle, fails }, [
          ['idle', 'idle', onRequest()],
          [anywhere, 'fails', at(() => DAY)],
        ]),
      aDayLater,
    ],
    [
      'a grandchild',
      (fails) => build({ in: within(build({ in: within(build({ fails }, [], 'leaf')) }, [], 'middle')) }),
    ],
    ['the children of a fan-out', (fails) => build({ all: fanOut(fails, 5, { concurrency: 3 }) })],
    [
      'a branch whose sibling was cancelled',
      (fails) =>
        build({
          both: parallel({
            fails,
            slow: within(build({ idle, count }, [['idle', 'count', after(1)]], 'slow')),
          }),
        }),
    ],
  ])('hands back %s', async (...[name, make, before]) => {
    const w = await retried(make, before);
    if (name.includes('branch')) await (aDayLater(w), w.settle());
    expect(await w.standing()).toBe('completed');
    expect((await w.gate.history('a')).items.filter(({ caller }) => caller === 'ada')).toMatchObject([
      { kind: 'wait' },
    ]);
  });

  it("hands back a child's clean-up, and the cancellation ends", async () => {
    const inner = (fails) =>
      build(
        { idle, add, fails },
        [
          ['idle', 'add'],
          [anywhere, 'fails', onCancel()],
        ],
        'inner',
      );
    const w = await retried(
      (fails) => build({ in: within(inner(fails)) }),
      ({ gate }) => gate.cancel('a'),
    );
    expect([await w.standing(), await w.children()]).toEqual(['cancelled', ['cancelled']]);
  });

  it('has an action that needs input wait for it again', async () => {
    const w = worldOf(open, build({ fails: flaky(new Error('down'), { input: Number }).fails }));
    await failure(w.gate.start(w.graph, { id: 'a', run: { input: 1 } as any }));
    await w.gate.retry('a');
    await w.settle();
    expect(await w.standing()).toBe('waiting');
  });

  it('has a condition that threw asked again', async () => {
    const outage = { isOver: false };
    const holds = () => outage.isOver || JSON.parse('!');
    const w = worldOf(open, build({ idle, count }, [['idle', 'count', holds]]));
    await failure(w.start());
    expect((await w.gate.find('a'))!.failure).toEqual({
      action: null,
      error: expect.stringContaining('SyntaxError'),
    });
    outage.isOver = true;
    await w.gate.retry('a');
    await w.settle();
    expect(await w.standing()).toBe('completed');
  });

  it('keeps the key of the step, runs no finished child again, and wakes a queue', async () => {
    const { keys, pay } = payment();
    const { outage, fails } = flaky();
    const w = worldOf(
      open,
      build({ all: fanOut(build({ pay, fails }, [['pay', 'fails']], 'each'), 2, { concurrency: 2 }) }),
    );
    await failure(w.start());
    outage.error = undefined;
    const [heard, children] = [[] as string[], await childrenOf(w.gate, 'a')];
    w.gate.onDue(({ id }) => heard.push(id));
    await w.gate.retry(children[0]!);
    expect(heard.toSorted()).toEqual(['a', ...children]);
    for (let due; !(due = await w.gate.due([w.graph]).next()).done;)
      await w.gate.advance(due.value.id, { dispatch: true });
    expect([await w.standing(), keys.length]).toEqual(['completed', 2]);
  });

  it('finds the parent of a child whose action has been renamed since', async () => {
    const { outage, fails } = flaky();
    const inner = within(build({ fails }, [], 'inner'));
    await failure(worldOf(open, build({ before: inner })).start());
    const settings = { renamed: { before: 'now' }, version: 2, migrations: { 2: (state) => state } };
    const w = worldOf(open, graphOf({ now: inner }, [], { results: [] }).toGraph('g', settings));
    w.gate.describe(w.graph);
    await w.gate.advance('a');
    outage.error = undefined;
    await w.gate.retry((await childrenOf(w.gate, 'a'))[0]!);
    await w.settle();
    expect(await w.standing()).toBe('completed');
  });

  it('refuses a child that its parent has gone on without', async () => {
    const w = worldOf(
      open,
      build({ in: within(build({ fails: flaky().fails }, [], 'inner')), add }, [['in', 'add', onError()]]),
    );
    await w.start();
    expect((await failure(w.gate.retry((await childrenOf(w.gate, 'a'))[0]!))).message).toContain(
      'gone on without it',
    );
    expect((await failure(w.gate.retry('nobody'))).code).toBe('application_not_found');
  });

  describe('a child that would pay', () => {
    /** A parent that reaches `card` as `transitions` say. Its child, and `expire`, fail until `mend`. */
    async function checkout(transitions: unknown[]) {
      const [{ outage, fails }, { keys, pay }] = [flaky(), payment()];
      const card = within(build({ fails, pay }, [['fails', 'pay']], 'card'));
      const w = worldOf(open, build({ idle, card, expire: fails }, transitions));
      w.clock.time = 0;
      await (await w.gate.start(w.graph, { id: 'a' })).step();
      await failure((await w.load()).run({ action: 'card' }));
      const [child] = await childrenOf(w.gate, 'a');
      return { ...w, keys, child: child!, mend: () => (outage.error = undefined) };
    }

    it.each([
      ['a request that failed', [onRequest()], after(DAY)],
      ['a step that a deadline has overtaken', [], at(() => DAY)],
    ])('is left alone after %s', async (_, way, timer) => {
      const w = await checkout([
        ['idle', 'card', ...way],
        ['idle', 'expire', timer],
      ]);
      aDayLater(w);
      await w.settle();
      w.mend();
      expect((await failure(w.gate.retry(w.child))).message).toContain('gone on without it');
      expect(await w.gate.retry('a')).toBe(true);
      await w.settle();
      expect([await w.standing(), await w.children(), w.keys]).toEqual(['completed', ['failed'], []]);
    });

    it('is refused while its parent waits for another request', async () => {
      const w = await checkout([
        ['idle', 'card', onRequest()],
        ['idle', 'expire', onRequest()],
      ]);
      expect((await failure(w.gate.retry(w.child))).message).toContain('gone on without it');
    });

    it('does not get ahead of a deadline that has passed', async () => {
      const w = await checkout([
        ['idle', 'card'],
        [anywhere, 'expire', at(() => DAY)],
      ]);
      aDayLater(w);
      w.mend();
      await w.gate.retry('a');
      await w.gate.advance(w.child);
      await w.settle();
      expect([await w.standing(), await w.children(), w.keys]).toEqual(['completed', ['cancelled'], []]);
    });
  });

  it('hands back a message that was set aside, once, and under its key', async () => {
    const keys: string[] = [];
    const pay = action({ input: Number, writes: ['n'] }, (state: any, n, { idempotencyKey }) => {
      if (keys.push(idempotencyKey) === 1) throw new Error('down');
      return state.increment({ n });
    });
    const w = worldOf(open, build({ pay }, [['pay', 'pay', onRequest()]]));
    await w.send('pay', 5, { start: true });
    await w.settle();
    const message = (await w.gate.messages('a')).items[0]!.id;
    const outcomes = await Promise.all([0, 1].map(() => w.gate.retry('a', { message })));
    expect([outcomes.toSorted(), (await w.gate.messages('a')).items]).toEqual([
      [false, true],
      [expect.not.objectContaining({ error: expect.anything() })],
    ]);
    await w.settle();
    expect([
      (await w.load()).state.get('n'),
      keys[0] === keys[1],
      await w.gate.retry('a', { message }),
    ]).toEqual([5, true, false]);
  });

  it('refuses a message whose input was redacted', async () => {
    const w = worldOf(
      open,
      build({ fails: flaky(new Error('down'), { input: String, redact: true }).fails }),
    );
    await w.send('fails', 'secret', { start: true });
    await w.settle();
    const message = (await w.gate.messages('a')).items[0]!.id;
    expect([(await failure(w.gate.retry('a', { message }))).message, await w.left()]).toEqual([
      expect.stringContaining('redacted'),
      ['fails set_aside'],
    ]);
  });
});

describeDurableStores('gate.retry', (open) => {
  it('keeps a class of the state that this process lacks', async () => {
    const w = worldOf(
      open,
      build(
        {
          big: action({ writes: ['log'] }, (state: any) => state.update({ log: 'tag' })),
          fails: flaky().fails,
        },
        [['big', 'fails']],
      ),
    );
    await failure(w.start());
    const unknown = JSON.stringify({ $: 'encoded', name: 'Money', v: 5 });
    await open.sql(`UPDATE stategate_entries SET body = replace(body, '"tag"', '${unknown}')`);
    expect((await failure(w.load())).message).toContain('Money');
    expect(await w.gate.retry('a')).toBe(true);
    expect((await failure(w.load())).message).toContain('Money');
  });
});
