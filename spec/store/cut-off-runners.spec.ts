import { action, Chain, command, Filter, MemoryStore, ok, Stategate, StoreError, subgraph } from 'stategate';
import { count, graphOf } from '../support/graphs';
import { deferred, failure, pause, recordingLogger } from '../support/helpers';
import { intercept } from '../support/intercept';

const NEVER = deferred<never>().promise;
const LEASE_MS = 300;
const outlastLease = () => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, LEASE_MS + 20);

describe.each([
  ['refused', () => Promise.reject(new StoreError('Refused'))],
  ['never answered', () => NEVER],
])('a runner whose renewals are %s', (_, renew) => {
  const cutOff = () =>
    new Stategate({
      store: intercept(new MemoryStore({ leaseMs: LEASE_MS }), { renew }),
      logger: recordingLogger(),
    });

  it.each([
    ['its step', (work) => work],
    ["its child's step", (work) => subgraph(graphOf({ work }).toGraph('inner') as any)],
  ])('fires the signal of %s when the lease could end', async (_, wrap) => {
    const begun = deferred<AbortSignal>();
    const work = action({}, (_, __, { signal }) => (begun.resolve(signal), NEVER));
    const app = await cutOff().start(graphOf({ work: wrap(work) }).toGraph('g'));
    const keepAlive = setInterval(() => undefined, 1000);
    const error = await failure(app.run()).finally(() => clearInterval(keepAlive));
    expect([error.code, (await begun.promise).aborted]).toEqual(['lease_lost', true]);
  });

  it('ends endless retries', async () => {
    const work = action({ retry: { attempts: Infinity, delayMs: 10, factor: 1 } }, () =>
      Promise.reject(new Error('Busy')),
    );
    const app = await cutOff().start(graphOf({ work }).toGraph('g'));
    expect((await failure(app.run())).code).toBe('lease_lost');
  });
});

describe('a runner that was paused for longer than its lease', () => {
  const gateWith = (options = {}) =>
    new Stategate({ store: new MemoryStore({ leaseMs: LEASE_MS }), ...options });
  const effect = jest.fn((state) => state);
  beforeEach(() => effect.mockClear());

  @Filter()
  class Slow {
    filter() {
      return (outlastLease(), ok());
    }
  }

  it('in a filter does not run the action', async () => {
    const app = await gateWith().start(graphOf({ work: action({ filters: [Slow] }, effect) }).toGraph('g'));
    expect([(await failure(() => app.runSync())).code, effect.mock.calls]).toEqual(['lease_lost', []]);
  });

  it('in a hook does not run the action', async () => {
    const app = await gateWith({ hooks: [{ beforeStep: outlastLease }] }).start(
      graphOf({ work: action({}, effect) }).toGraph('g'),
    );
    expect([(await failure(app.run())).code, effect.mock.calls]).toEqual(['lease_lost', []]);
  });

  it('in a try does not begin the next', async () => {
    const run = jest.fn((): never => {
      outlastLease();
      throw new Error('Busy');
    });
    const app = await gateWith().start(
      graphOf({ work: action({ retry: { attempts: 3, delayMs: 0 } }, run) }).toGraph('g'),
    );
    expect([(await failure(() => app.runSync())).code, run.mock.calls.length]).toEqual(['lease_lost', 1]);
  });

  it('in a command does not run the rest of the chain', async () => {
    const actions = [
      action({ name: 'slow' }, (state) => (outlastLease(), state)),
      action({ name: 'next' }, effect),
    ];
    const timeline = await gateWith().openTimeline('t', { state: {}, actions });
    const error = await failure(timeline.applyChain(new Chain(actions.map((each) => command(each)))));
    expect([error.code, effect.mock.calls]).toEqual(['lease_lost', []]);
  });
});

it('goes on after a slow request for the lease, if the store says that it is live', async () => {
  const store = intercept(new MemoryStore({ leaseMs: LEASE_MS }), {
    acquire: (real) => pause(LEASE_MS + 20).then(real),
  });
  expect((await (await new Stategate({ store }).start(graphOf({ count }).toGraph('g'))).run()).status).toBe(
    'done',
  );
});

describe('an aborted call', () => {
  it('frees a lease that is granted after it has given up', async () => {
    const [store, granting, released] = [new MemoryStore(), deferred(), deferred()];
    const slow = intercept(store, {
      acquire: (real) => granting.promise.then(real),
      release: (real) => real().then(released.resolve),
    });
    const graph = graphOf({ count }).toGraph('g');
    const app = await new Stategate({ store: slow }).start(graph, { id: 'a' });
    expect((await failure(app.run({ signal: AbortSignal.timeout(1) }))).code).toBe('aborted');
    granting.resolve();
    await released.promise;
    expect((await (await new Stategate({ store }).resume(graph, 'a')).run()).status).toBe('done');
  });

  it('shuts out the commit that it has given up on', async () => {
    const [controller, delivery] = [new AbortController(), deferred()];
    let late: Promise<unknown> | undefined;
    const store = intercept(new MemoryStore(), {
      append: (real) => (controller.abort(), (late = delivery.promise.then(real))),
    });
    const gate = new Stategate({ store });
    const app = await gate.start(graphOf({ count }).toGraph('g'), { id: 'a' });
    expect((await failure(app.run({ signal: controller.signal }))).code).toBe('aborted');
    delivery.resolve();
    expect([(await failure(late!)).code, (await gate.find('a'))!.sequence]).toEqual(['lease_lost', 0]);
  });

  it('still waits for a slow store to commit a chain that has had effects', async () => {
    const controller = new AbortController();
    const book = action({ name: 'book', compensate: jest.fn() }, (state) => state);
    const store = intercept(new MemoryStore(), {
      append: (real) => (controller.abort(), pause(600).then(real)),
    });
    const timeline = await new Stategate({ store }).openTimeline('t', { state: {}, actions: [book] });
    await timeline.applyChain(new Chain([command(book)]), { signal: controller.signal });
    expect(timeline.sequence).toBe(1);
  });

  it('still waits for a slow store to take back the effects of its chain', async () => {
    const [controller, compensate] = [new AbortController(), jest.fn()];
    const actions = [
      action({ name: 'book', compensate }, (state) => state),
      action({ name: 'hang' }, () => (controller.abort(), NEVER)),
    ];
    const store = intercept(new MemoryStore(), { append: (real) => pause(600).then(real) });
    const timeline = await new Stategate({ store }).openTimeline('t', { state: {}, actions });
    const chain = new Chain(actions.map((each) => command(each)));
    expect((await failure(timeline.applyChain(chain, { signal: controller.signal }))).code).toBe('aborted');
    expect(compensate).toHaveBeenCalledTimes(1);
  });
});

it.each([
  ["the machine's clock", () => undefined],
  ['a clock with real timers', () => ({ now: () => Date.now() })],
])('does not time a step out because %s was set forward', async (_, clock) => {
  const now = Date.now();
  const spy = jest.spyOn(Date, 'now');
  const step = action(
    { timeout: 600_000 },
    async (state) => (spy.mockReturnValue(now + 3_600_000), { result: 'ok', state }),
  );
  const applied = new Stategate({ clock: clock() }).timeline({ state: {} }).apply(step);
  expect((await applied.finally(() => spy.mockRestore())).result).toBe('ok');
});
