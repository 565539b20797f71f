import {
  action,
  after,
  bind,
  Filter,
  mapReduce,
  ok,
  onRequest,
  reject,
  RejectedError,
  Stategate,
  unchecked,
} from 'stategate';
import { manualClock } from '../support/clock';
import { answer, childrenOf, fanOut, flaky, payment, Question, settle, within } from '../support/families';
import { count, graphOf, idle } from '../support/graphs';
import { deferred, failure, recordingLogger, rejection } from '../support/helpers';
import { intercept } from '../support/intercept';
import { describeEachStore } from '../support/stores';

/** Waits after `open` for a request to `refund` or to `close`. */
const orderWith = (refund: unknown) =>
  graphOf({ open: idle, refund, close: idle }, [
    ['open', 'refund', onRequest()],
    ['open', 'close', onRequest()],
  ]).toGraph('order');

@Filter()
class ManagersOnly {
  static runs = 0;
  filter(_, input, { caller }) {
    ManagersOnly.runs++;
    return caller === 'manager' ? ok(input) : reject('forbidden', 'Managers only');
  }
}

describeEachStore('entering children', (open) => {
  const clock = manualClock();
  const gateOn = (store = open()) => new Stategate({ store, clock, logger: recordingLogger() });
  async function opened(Order, gate = gateOn()): Promise<any> {
    const app = await gate.start(Order, { id: 'a' });
    await app.run();
    return app;
  }

  it('is recorded, with their number, before any child exists', async () => {
    const order: string[] = [];
    const store = intercept(open(), {
      create: (real, { parent }) => (parent && order.push('child'), real()),
      append: (real, { id }, { entry }) => (
        id === 'a' && order.push(JSON.parse(entry.body).position.inside?.count),
        real()
      ),
    });
    await (await gateOn(store).start(graphOf({ all: fanOut(idle, 2) }).toGraph('g'), { id: 'a' })).run();
    expect(order).toEqual([2, 'child', 'child', undefined]);
  });

  it.each([
    ['stray input', 0, { input: 1, caller: 'manager' }],
    ['a filter', 0, { caller: 'clerk' }],
    ['a filter two levels down', 1, { caller: 'clerk' }],
  ])('leaves no trace of a request that %s refuses', async (_, depth, options) => {
    const { pay, keys } = payment({ filters: [ManagersOnly] });
    const Refund = graphOf({ pay }).toGraph('refund');
    const Order = orderWith(
      within(depth === 0 ? Refund : graphOf({ inner: within(Refund) }).toGraph('middle')),
    );
    const app = await opened(Order);
    await rejection(app.run({ action: 'refund', ...options }));
    await settle(gateOn(), Order);
    expect([app.sequence, await childrenOf(gateOn(), 'a'), keys]).toEqual([1, [], []]);
    ManagersOnly.runs = 0;
    await app.run({ action: 'refund', caller: 'manager' });
    expect([app.status, keys.length, ManagersOnly.runs]).toEqual(['done', 1, 1]);
  });

  it('takes back a request that is aborted, or that its action rejects, and keeps the key for a retry', async () => {
    const abort = new AbortController();
    const keys: string[] = [];
    const pay = action({ input: Number, irreversible: true }, (state, n, { idempotencyKey }) => {
      if (n < 0) throw new RejectedError(reject('negative', 'Negative').error);
      return keys.push(idempotencyKey) === 1 ? (abort.abort(), deferred<any>().promise) : state;
    });
    const Order = orderWith(within(graphOf({ pay }).toGraph('refund')));
    const app = await opened(Order);
    await rejection(app.run({ action: 'refund', input: -1 }));
    expect((await failure(app.run({ action: 'refund', input: 1, signal: abort.signal }))).code).toBe(
      'aborted',
    );
    await settle(gateOn(), Order);
    expect([app.available(), app.canUndo, keys.length]).toEqual([['refund', 'close'], true, 1]);
    expect([(await app.run({ action: 'refund', input: 1 })).status, keys[1]]).toEqual(['done', keys[0]]);
  });

  it('sees a request through once a child has moved', async () => {
    const abort = new AbortController();
    const stop = action({}, (state) => (abort.abort(), state));
    const Order = orderWith(within(graphOf({ count, stop }, [['count', 'stop']]).toGraph('refund')));
    const app = await opened(Order);
    await failure(app.run({ action: 'refund', signal: abort.signal }));
    expect([app.status, app.available()]).toEqual(['ready', ['refund']]);
    await settle(gateOn(), Order);
    expect(await gateOn().find('a')).toMatchObject({ status: 'done', action: 'refund' });
  });

  it('lets no scheduler run an action without the input that a crash lost', async () => {
    const inputs: unknown[] = [];
    const pay = bind(
      action({ input: unchecked<any>() }, (state, input) => (inputs.push(input), state)),
      { to: 'ada' },
    );
    const Order = orderWith(within(graphOf({ pay }).toGraph('refund')));
    let isDown = false;
    const fail = (real) => (isDown ? Promise.reject(new Error('down')) : real());
    const store = intercept(open(), {
      append: fail,
      create: (real, { parent }) => ((isDown ||= parent !== null), fail(real)),
    });
    const request = { action: 'refund', input: { cents: 5 }, idempotencyKey: 'k' };
    await failure((await opened(Order, gateOn(store))).run(request));
    await settle(gateOn(), Order);
    expect(inputs).toEqual([]);
    await (await gateOn().resume(Order, 'a')).run(request as never);
    expect(inputs).toEqual([{ cents: 5, to: 'ada' }]);
  });

  it('uses a keyed request once, even if the graph comes back to it', async () => {
    const abort = new AbortController();
    const { pay, keys } = payment();
    const stop = action({}, (state) => (abort.abort(), state));
    const refund = within(graphOf({ pay, stop }, [['pay', 'stop']]).toGraph('refund'));
    const Order = graphOf({ idle, refund }, [[['idle', 'refund'], 'refund', onRequest()]]).toGraph('order');
    const app = await opened(Order);
    await failure(app.run({ action: 'refund', idempotencyKey: 'k', signal: abort.signal }));
    await settle(gateOn(), Order);
    await app.run({ action: 'refund', idempotencyKey: 'k' });
    expect(keys).toHaveLength(1);
  });

  it.each([
    [{}, idle],
    [{ input: 1 }, answer],
  ])('opens the other exits if a child fails, and a repeat of %j carries it on', async (options, first) => {
    const { pay, keys } = payment();
    const { fails, outage } = flaky();
    const Refund = graphOf({ first, pay, fails }, [
      ['first', 'pay'],
      ['pay', 'fails'],
    ]).toGraph('refund');
    const app = await opened(orderWith(within(Refund)));
    const request = { action: 'refund', idempotencyKey: 'k', ...options };
    await failure(app.run(request));
    expect([app.status, app.available(), await app.undo()]).toEqual(['waiting', ['refund', 'close'], 0]);
    outage.error = undefined;
    expect([(await app.run(request)).status, keys.length]).toEqual(['done', 1]);
  });

  it('bars undo while children with effects are out, and stills those without', async () => {
    const undone = async (first, id: string) => {
      const abort = new AbortController();
      const stop = jest.fn((state) => (abort.abort(), state));
      const Child = graphOf({ first, stop: action({}, stop) }, [['first', 'stop']]).toGraph(`child ${id}`);
      const G = graphOf({ count, child: within(Child) }, [['count', 'child']]).toGraph(id);
      const app = await gateOn().start(G, { id });
      await failure(app.run({ signal: abort.signal }));
      const moved = await app.undo();
      await settle(gateOn(), G);
      return [moved, stop.mock.calls.length];
    };
    expect([await undone(payment().pay, 'paid'), await undone(count, 'pure')]).toEqual([
      [0, 2],
      [1, 1],
    ]);
  });

  describe('that wait', () => {
    const review = (approve, settings = {}, name = 'approve') => {
      const Review = graphOf({ ask: idle, [name]: approve, expire: idle }, [
        ['ask', name, onRequest()],
        ['ask', 'expire', after(1000)],
      ]).toGraph('review', settings);
      return graphOf({ review: within(Review) }, [['review', 'review']]).toGraph('rounds');
    };

    it('passes on a fault that leaves the child waiting, and a repeat is judged where the parent then is', async () => {
      let isDown = true;
      const G = review(
        action({ input: Number }, (state, result) =>
          isDown ? Promise.reject(new Error('blip')) : { result, state },
        ),
      );
      const app = await opened(G);
      const vote = (input: number) =>
        app.run({ action: 'review/approve', input, idempotencyKey: `k${input}` });
      expect([(await failure(vote(1))).cause.message, app.status]).toEqual(['blip', 'waiting']);
      expect((await gateOn().find('a'))!.wakeAt).toBe(clock.time + 1000);
      isDown = false;
      for (const input of [2, 1, 1]) await vote(input);
      expect(app.state.get('results')).toEqual([2, 1]);
    });

    it('is not failed by a hook that turns a request down', async () => {
      const beforeStep = ({ call }) => (call.caller === 'eve' ? Promise.reject(new Error('No')) : undefined);
      const app = await opened(review(answer), new Stategate({ store: open(), hooks: [{ beforeStep }] }));
      await failure(app.run({ action: 'review/approve', input: 1, caller: 'eve' }));
      expect(app.status).toBe('waiting');
    });

    it("offers the names of the child's present graph, and knows a keyed call by either", async () => {
      const keyed = { input: 1, idempotencyKey: 'k' };
      await (await opened(review(answer))).run({ action: 'review/approve', ...keyed });
      const app: any = await gateOn().resume(
        review(answer, { renamed: { approve: 'accept' } }, 'accept'),
        'a',
      );
      expect(app.available()).toEqual(['review', 'review/accept']);
      await app.run({ action: 'review/accept', ...keyed });
      await app.run({ action: 'review/accept', input: 2 });
      expect(app.state.get('results')).toEqual([1, 2]);
    });

    it("is left alone by a scheduler while another runner fires the child's timer", async () => {
      const [firing, finish] = [deferred(), deferred()];
      const slow = action({}, (state) => (firing.resolve(), finish.promise.then(() => state)));
      const Child = graphOf({ idle, slow }, [['idle', 'slow', after(10)]]).toGraph('timed');
      const G = graphOf({ child: within(Child) }).toGraph('g');
      await opened(G);
      clock.time += 10;
      const busy = (await gateOn().resume(Child, (await childrenOf(gateOn(), 'a'))[0]!)).run();
      await firing.promise;
      expect(
        await gateOn()
          .scheduler({ graphs: [G] })
          .tick(),
      ).toBe(1);
      finish.resolve();
      await busy;
      await settle(gateOn(), G);
      expect((await gateOn().find('a'))!.status).toBe('done');
    });

    it('takes a name that the child has reached behind its back', async () => {
      const Child = graphOf({ answer, again: answer }, [['answer', 'again']]).toGraph('twice');
      const app = await opened(graphOf({ child: within(Child) }).toGraph('g'));
      await (await gateOn().resume(Child, (await childrenOf(gateOn(), 'a'))[0]!)).run({ input: 1 });
      expect((await app.run({ action: 'child/again', input: 2 })).state.get('results')).toEqual([2]);
    });
  });
});

it.each([
  async () => [{}],
  async function* () {
    yield {};
  },
  () => ({ n: 1 }),
  () => undefined,
])('refuses a `states` that gives no list (%#)', async (states: any) => {
  const app = graphOf({ count, all: mapReduce({ states, each: idle, reduce: (_, parent) => parent }) }, [
    ['count', 'all'],
  ]).build();
  expect([(await failure(app.run())).code, app.status, app.state.get('n')]).toEqual([
    'invalid_return',
    'failed',
    1,
  ]);
});

it("keeps children's ids and keys usable under a low limit on ids", async () => {
  const gate = new Stategate({ limits: { idLength: 8 } });
  const G = graphOf({ one: within(Question), all: fanOut(Question, 1) }, [['one', 'all']]).toGraph('g');
  const app = await gate.start(G, { id: 'a' });
  await app.run({ input: 1, idempotencyKey: 'k' });
  const waiting = (await gate.list({ parent: 'a', status: 'waiting' })).items[0]!;
  await (await gate.resume(Question, waiting.id)).run({ input: 2 });
  await settle(gate, G);
  expect((await gate.find('a'))!.status).toBe('done');
  expect((await failure(gate.find('far too long'))).code).toBe('limit_exceeded');
});
