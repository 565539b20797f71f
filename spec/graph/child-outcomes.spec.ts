import { action, after, Filter, MemoryStore, onError, reject, RejectedError, Stategate } from 'stategate';
import { manualClock } from '../support/clock';
import { childrenOf, fanOut, flaky, payment, Question, settle, within } from '../support/families';
import { graphOf, idle } from '../support/graphs';
import { failure, recordingLogger } from '../support/helpers';
import { intercept } from '../support/intercept';
import { describeEachStore } from '../support/stores';

class ShopError extends Error {
  override name = 'ShopError';
}
class Declined extends ShopError {
  code = 402;
}

@Filter()
class Never {
  filter() {
    return reject('never', 'Not today');
  }
}

describeEachStore("a child's outcome", (open) => {
  const clock = manualClock();
  let logger: ReturnType<typeof recordingLogger>;
  const gate = () => new Stategate({ store: open(), clock, logger });
  const Poll = graphOf({ all: fanOut(Question, 2) }).toGraph('poll');
  const resultsOf = async (G) => ((await gate().resume(G, 'a')) as any).state.get('results');
  const child = async (id: string): Promise<any> => gate().resume(Question, id);
  async function started(G): Promise<string[]> {
    await (await gate().start(G, { id: 'a' })).run();
    return childrenOf(gate(), 'a');
  }
  beforeEach(() => void (logger = recordingLogger()));

  it.each([
    ['pruned', true, (id) => gate().prune(id, { keep: 0 })],
    ['pruned', false, (id) => gate().prune(id, { keep: 0 })],
    ['deleted', true, (id) => gate().delete(id)],
    ['deleted', false, (id) => gate().delete(id)],
    ['undone', true, async (id) => expect(await (await child(id)).undo()).toBe(1)],
    ['undone and deleted', true, async (id) => (await (await child(id)).undo()) && gate().delete(id)],
    ['undone and redone', false, async (id) => (await (await child(id)).undo()) && (await child(id)).redo()],
  ])('survives its being %s (parent told: %p), and a prune of the parent', async (_, isTold, change) => {
    const [first, second] = await started(Poll);
    await (await child(first!)).run({ input: 10 });
    if (isTold) await settle(gate(), Poll);
    await change(first);
    await gate().prune('a', { keep: 0 });
    await (await child(second!)).run({ input: 20 });
    await settle(gate(), Poll);
    expect([await resultsOf(Poll), logger.errors]).toEqual([[10, 20], []]);
  });

  it('is the one that it last finished with', async () => {
    const [first, second] = await started(Poll);
    const voter = await child(first!);
    await voter.run({ input: 1 });
    await settle(gate(), Poll);
    await voter.undo();
    await voter.run({ input: 2 });
    await (await child(second!)).run({ input: 3 });
    await (await gate().resume(Poll, 'a')).run();
    expect([await resultsOf(Poll), (await gate().list({ dueBy: clock.time })).items]).toEqual([[2, 3], []]);
  });

  it('is a failure if it was deleted unfinished, and a caller starts it anew under the same keys', async () => {
    const { pay, keys } = payment();
    const Child = graphOf({ pay, ask: within(Question) }, [['pay', 'ask']]).toGraph('child');
    const G = graphOf({ child: within(Child) }).toGraph('g');
    await gate().delete((await started(G))[0]!);
    await settle(gate(), G);
    expect([(await gate().find('a'))!.status, logger.errors[0]!.error.message]).toEqual([
      'failed',
      expect.stringMatching(/deleted before it finished/),
    ]);
    expect([(await (await gate().resume(G, 'a')).run()).status, keys]).toEqual([
      'waiting',
      [keys[0], keys[0]],
    ]);
  });

  describe.each([
    ['at once', undefined],
    ['after a timer, and is pruned', after(10)],
  ])('when it fails %s', (_, timer) => {
    async function handled(fails, ...routes: unknown[]) {
      const Child = graphOf({ idle, fails }, [['idle', 'fails', timer]]).toGraph('child');
      const handle = action({ writes: ['results'] }, (state, _, { error }: any) =>
        state.update({ results: [error.name, error.code, error.cause?.message ?? error.rejection?.code] }),
      );
      const G = graphOf(
        { child: within(graphOf({ all: fanOut(Child, 1) }).toGraph('middle')), handle },
        routes.map((route) => ['child', 'handle', route]),
      ).toGraph('g');
      await (await gate().start(G, { id: 'a' })).run().catch(() => undefined);
      clock.time += 10;
      for (const { id } of (await gate().list({ graph: 'child', status: 'waiting' })).items) {
        await failure((await gate().resume(Child, id)).run());
        await gate().prune(id, { keep: 0 });
      }
      await settle(gate(), G);
      return (await resultsOf(G)) ?? (await gate().find('a'))!.status;
    }
    const declined = () => flaky(new Declined('No funds', { cause: new Error('Limit') })).fails;
    const rejected = action({ filters: [Never] }, (state) => state);

    it.each([Declined, ShopError, Error])('takes the route of %p, with its code and cause', async (type) => {
      expect(await handled(declined(), onError(type))).toEqual(['ShopError', 402, 'Limit']);
    });

    it('does not take the route of another class', async () => {
      expect(await handled(declined(), onError(RangeError))).toBe('failed');
    });

    it('routes a rejection where the parent names RejectedError', async () => {
      expect(await handled(rejected, onError(RejectedError))).toEqual(['RejectedError', 'rejected', 'never']);
    });

    it('routes no rejection otherwise', async () => {
      expect(await handled(rejected, onError(Error), onError())).toBe('failed');
    });
  });

  it("never routes the rejection of a caller's input", async () => {
    const G = graphOf({ child: within(Question), idle }, [['child', 'idle', onError(RejectedError)]]).toGraph(
      'g',
    );
    await started(G);
    const app: any = await gate().resume(G, 'a');
    expect([(await failure(app.run({ input: 'x' }))).code, app.next]).toEqual(['rejected', 'child']);
  });

  it('comes with one warning if it is redacted', async () => {
    const token = (redact) => action({ redact }, (state) => ({ result: { token: 'secret' }, state }));
    await graphOf({ all: fanOut(token(['pin']), 3) })
      .build({ logger })
      .run();
    expect(logger.warnings).toEqual([]);
    await graphOf({ all: fanOut(token(['token']), 3) })
      .build({ logger })
      .run();
    expect(logger.warnings).toEqual([
      expect.stringMatching(/"all" gets a child's result with "\[redacted\]"/),
    ]);
  });

  describe('under a new version', () => {
    const { fails, outage } = flaky();
    const pricing = (name: string, unit: string, settings = {}, options = {}) => {
      const price = action({}, (state: any) => {
        if (state.get('n') === 1 && outage.error) throw outage.error;
        return { result: state.get(unit), state };
      });
      const all = fanOut(price, 0, {
        concurrency: 1,
        states: (parent) => [0, 1].map((n) => ({ n, [unit]: parent.get(unit) + n })),
        reduce: (children, parent) =>
          parent.update({ results: children.map(({ result, state }) => [result, state.get(unit)]) }),
        ...options,
      });
      return graphOf({ [name]: all }, [], { [unit]: 5 }).toGraph('pricing', settings);
    };
    const inCents = {
      version: 2,
      migrations: {
        2: (old) => ({
          cents: old.get('euros') * 100,
          ...(old.has('fee') && { feeCents: old.get('fee') * 100 }),
        }),
      },
    };
    beforeEach(() => void (outage.error = new Error('down')));

    it('gives lone actions the migrated state, under the new name too', async () => {
      await failure((await gate().start(pricing('all', 'euros'), { id: 'a' })).run());
      outage.error = undefined;
      const V2 = pricing('each', 'cents', { ...inCents, renamed: { all: 'each' } });
      await (await gate().resume(V2, 'a')).run();
      expect(await resultsOf(V2)).toEqual([
        [5, 500],
        [501, 501],
      ]);
      expect(logger.warnings).toEqual([expect.stringMatching(/ran under an older version/)]);
    });

    it('does so for one that a worker finds first', async () => {
      const worker = gate();
      await worker.start(pricing('all', 'euros'), { id: 'a' });
      await worker.advance('a', { dispatch: true });
      outage.error = undefined;
      const V2 = pricing('each', 'cents', { ...inCents, renamed: { all: 'each' } });
      await settle(gate(), V2);
      expect(await resultsOf(V2)).toEqual([
        [500, 500],
        [501, 501],
      ]);
    });

    it("migrates what a lone action made of its parent's whole state", async () => {
      const fee = action({ writes: ['fee'] }, (state) => state.update({ fee: 2 }));
      const all = fanOut([fee, fails], 0, {
        states: undefined,
        reduce: ([first], parent) => parent.update({ results: first.state.getAll() }),
      });
      await failure((await gate().start(graphOf({ all }, [], { euros: 5 }).toGraph('g'), { id: 'a' })).run());
      outage.error = undefined;
      const V2 = graphOf({ all }).toGraph('g', inCents);
      await (await gate().resume(V2, 'a')).run();
      expect(await resultsOf(V2)).toEqual({ cents: 500, feeCents: 200 });
    });

    it('refuses to start children of a list that has changed', async () => {
      await failure((await gate().start(pricing('all', 'euros'), { id: 'a' })).run());
      await gate().delete((await childrenOf(gate(), 'a'))[1]!);
      const app = await gate().resume(pricing('all', 'euros', {}, { states: () => [{}] }), 'a');
      expect((await failure(app.run())).message).toMatch(
        /entered 2 children, and its states\(\) now makes 1/,
      );
    });
  });
});

it.each([
  ['a scheduler', (gate, G) => gate.scheduler({ graphs: [G] }).tick()],
  ['a worker', (gate, _, id) => gate.advance(id, { dispatch: true })],
  ['a caller', async (gate, G) => (await gate.resume(G, 'a')).run()],
])('costs %s the same for each child that finishes, however many wait', async (_, wake) => {
  async function costOf(count: number) {
    const cost = { calls: 0, bytes: 0 };
    const metered = async (real, ...args) => {
      const result = await real();
      cost.calls++;
      cost.bytes += JSON.stringify([args, result]).length;
      return result;
    };
    const methods = ['find', 'list', 'acquire', 'release', 'append', 'readEntries', 'readSnapshot'];
    const gate = new Stategate({
      store: intercept(new MemoryStore(), Object.fromEntries(methods.map((name) => [name, metered]))),
    });
    const G = graphOf({ all: fanOut(Question, count, { concurrency: count }) }).toGraph('g');
    await (await gate.start(G, { id: 'a' })).run();
    const ids = await childrenOf(gate, 'a');
    cost.calls = cost.bytes = 0;
    for (const id of ids.slice(0, 100)) {
      await (await gate.resume(Question, id)).run({ input: 1 });
      await wake(gate, G, id);
    }
    return cost;
  }
  const [few, many] = [await costOf(101), await costOf(1000)];
  expect(many.calls).toBe(few.calls);
  expect(many.bytes).toBeLessThan(few.bytes * 1.05);
});
