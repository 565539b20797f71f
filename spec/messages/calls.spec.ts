import 'reflect-metadata';
import {
  AbortedError,
  action,
  ApplicationExistsError,
  ApplicationNotFoundError,
  ConflictError,
  filter,
  ok,
  onRequest,
  reject,
  RejectedError,
  Stategate,
  subgraph,
} from 'stategate';
import { flaky } from '../support/families';
import { add, graphOf, idle } from '../support/graphs';
import { deferred, failure, pause, rejection } from '../support/helpers';
import { intercept } from '../support/intercept';
import { describeEachStore } from '../support/stores';

const Adder = graphOf({ add }, [['add', 'add']]).toGraph('adder');

describeEachStore('calls without glue', (open) => {
  it('open() starts once, however many race', async () => {
    const gate = new Stategate({ store: open() });
    const apps = await Promise.all([1, 2, 3, 4].map((n) => gate.open(Adder, 'a', { state: { n } })));
    expect(new Set(apps.map(({ state }) => state.get('n'))).size).toBe(1);
    await apps[0]!.run({ input: 10 });
    expect((await gate.open(Adder, 'a', { state: { n: -1 } })).state.get('n')).toBeGreaterThan(10);
  });

  it('start() with run checks once, and stores nothing for a refused input', async () => {
    let checks = 0;
    const small = filter((_, n: number) => (checks++, n < 100 ? ok(n) : reject('large', 'Too large')));
    const first = action({ input: Number, filters: [small], writes: ['n'] }, (state: any, n) => {
      if (n === 13) throw new RejectedError({ code: 'unlucky', message: 'No', filter: '', path: [] });
      return state.update({ n });
    });
    const G = graphOf({ first, idle }, [['first', 'idle']]).toGraph('g');
    const gate = new Stategate({ store: open(), recordRejections: true });
    expect((await rejection(gate.start(G, { id: 'a', run: { input: 500 } }))).code).toBe('large');
    expect((await rejection(gate.start(G, { id: 'a', run: { input: 13 } }))).code).toBe('unlucky');
    expect(await gate.find('a')).toBeUndefined();
    checks = 0;
    const app = await gate.start(G, { id: 'a', run: { input: 5, caller: 'ada', idempotencyKey: 'k' } });
    expect([app.status, app.state.get('n'), checks]).toEqual(['done', 5, 1]);
    expect((await app.history()).items.map(({ caller }) => caller)).toEqual(['ada', 'ada']);
    expect(await failure(gate.start(G, { id: 'a', run: { input: 5, idempotencyKey: 'k' } }))).toBeInstanceOf(
      ApplicationExistsError,
    );
  });

  it('start() with run stores nothing when a child refuses the first input', async () => {
    const refuse = action({ input: Number }, () => {
      throw new RejectedError({ code: 'unlucky', message: 'No', filter: '', path: [] });
    });
    const G = graphOf({ inner: subgraph(graphOf({ refuse }).toGraph('inner')) }).toGraph('g');
    const gate = new Stategate({ store: open() });
    await rejection(gate.start(G, { run: { input: 13 } }));
    expect((await gate.list()).items).toEqual([]);
  });

  it('start() with run keeps an application whose step has failed', async () => {
    const gate = new Stategate({ store: open() });
    await failure(gate.start(graphOf({ fails: flaky().fails }).toGraph('g'), { id: 'a', run: {} }));
    expect(await gate.waitFor('a')).toMatchObject({ status: 'failed', conclusion: null });
  });

  it("leaseWaitMs waits for another runner's lease, and no longer", async () => {
    const [began, go] = [deferred(), deferred()];
    const slow = action({}, async (state) => (began.resolve(), await go.promise, state));
    const G = graphOf({ slow, add }, [['slow', 'add', onRequest()]]).toGraph('g');
    const running = new Stategate({ store: open() }).start(G, { id: 'a', run: {} });
    await began.promise;
    const other: any = await new Stategate({ store: open() }).resume(G, 'a');
    expect(await failure(other.run({ action: 'add', input: 1, leaseWaitMs: 10 }))).toBeInstanceOf(
      ConflictError,
    );
    const waiting = other.run({ action: 'add', input: 1, leaseWaitMs: 60_000 });
    await pause(10);
    go.resolve();
    await running;
    expect((await waiting).state.get('n')).toBe(1);
  });

  it('waitFor() shares one poll, sees the work of another gate, and can be aborted', async () => {
    const G = graphOf({ add }).toGraph('g');
    const looks: number[] = [];
    const findMany = (_, keys) => (looks.push(keys.length), Promise.all(keys.map((key) => store.find(key))));
    const store = open();
    const view = new Proxy(intercept(store, {}), {
      get: (target, name) => (name === 'findMany' ? (keys) => findMany(undefined, keys) : target[name]),
    });
    const gate = new Stategate({ store: view });
    const app = await new Stategate({ store: open() }).start(G, { id: 'a' });
    const controller = new AbortController();
    const aborted = failure(gate.waitFor('a', { signal: controller.signal }));
    const waits = Array.from({ length: 50 }, () => gate.waitFor('a'));
    await pause(20);
    controller.abort();
    expect(await aborted).toBeInstanceOf(AbortedError);
    await app.run({ input: 1 });
    expect(new Set((await Promise.all(waits)).map(({ status }) => status))).toEqual(new Set(['done']));
    expect(new Set(looks)).toEqual(new Set([1]));
    expect(looks.length).toBeLessThan(50);
    expect(await failure(new Stategate({ store }).waitFor('nobody'))).toBeInstanceOf(
      ApplicationNotFoundError,
    );
  });
});
