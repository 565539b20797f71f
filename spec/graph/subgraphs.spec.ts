import { action, after, onError, onRequest, Stategate, subgraph } from 'stategate';
import { manualClock } from '../support/clock';
import { add, count, countTo, graphOf, idle } from '../support/graphs';
import { failure, recordingLogger, rejection } from '../support/helpers';
import { describeEachStore } from '../support/stores';

const sum = (Child): any =>
  subgraph<any, any>(Child, {
    writes: ['n'],
    state: (parent) => ({ n: parent.get('n') * 10 }),
    update: (child, parent) => parent.increment({ n: child.state.get('n') }),
  });

const secret = action({ input: Number, redact: true, writes: ['n'] }, (state, n) => state.increment({ n }));
const Review = graphOf({ count, approve: secret, reject: idle, expire: count }, [
  ['count', 'approve'],
  ['count', 'reject', onRequest()],
  ['count', 'expire', after(1000)],
]).toGraph('review');
const Order = graphOf({ count, review: sum(Review), idle }, [
  ['count', 'review'],
  ['review', 'idle'],
]).toGraph('order');

describeEachStore('a subgraph', (open) => {
  const clock = manualClock();
  const gate = () => new Stategate({ store: open(), clock });
  const resume = () => gate().resume(Order, 'a');
  const childId = async () => (await gate().list({ parent: 'a' })).items[0]!.id;
  beforeEach(async () => void (await (await gate().start(Order, { id: 'a' })).run()));

  it('waits for input inside, across restarts, and leaves that input to the child to journal', async () => {
    const app = await resume();
    expect([app.status, app.next, app.available()]).toEqual([
      'waiting',
      'review',
      ['review', 'review/approve', 'review/reject'],
    ]);
    expect([(await app.run()).status, app.sequence]).toEqual(['waiting', 2]);
    const { status, state } = await (await resume()).run({ input: 100 });
    expect([status, state.get('n')]).toEqual(['done', 112]);
    expect((await gate().history('a')).items.map(({ kind, input }) => [kind, input])).toEqual(
      ['step', 'wait', 'step', 'step'].map((kind) => [kind, undefined]),
    );
    expect(await gate().find(await childId())).toMatchObject({
      graph: 'review',
      parent: 'a',
      status: 'done',
    });
  });

  it("takes requests by their qualified name, and refuses a caller's mistakes without failing", async () => {
    const app = await resume();
    await rejection(app.run({ input: 'x' }));
    expect(await failure(app.run({ action: 'review/expire' }))).toMatchObject({
      code: 'action_not_available',
    });
    expect(await app.validate('review/approve', 'x')).toMatchObject({ error: { code: 'invalid_input' } });
    expect(app.status).toBe('waiting');
    const checked: any = await app.validate('review/reject');
    expect((await checked.value.execute()).state.get('n')).toBe(12);
  });

  it("goes on when the child's timer fires, which beats a late request", async () => {
    clock.time += 1000;
    expect(await failure((await resume()).run({ action: 'review/approve', input: 1 }))).toMatchObject({
      available: ['review'],
    });
    const scheduler = gate().scheduler({ graphs: [Order] });
    while ((await gate().list({ dueBy: clock.time })).items.length > 0) await scheduler.tick();
    expect([(await resume()).status, (await resume()).state.get('n')]).toEqual(['done', 13]);
  });

  it('is woken when its child is stepped directly', async () => {
    await (await gate().resume(Review, await childId())).run({ input: 5 });
    expect((await resume()).status).toBe('waiting');
    await gate()
      .scheduler({ graphs: [Order] })
      .tick();
    expect((await resume()).state.get('n')).toBe(17);
  });

  it("uses the input once when the parent's save fails and the call is repeated", async () => {
    const store: any = open();
    const append = store.append.bind(store);
    const spy = jest.spyOn(store, 'append').mockImplementation((lease: any, ...rest) => {
      if (lease.id === 'a' && (rest[0] as any).entry.body.includes('"kind":"step"'))
        throw new Error('disk full');
      return append(lease, ...rest);
    });
    const send = async () =>
      (await new Stategate({ store, clock }).resume(Order, 'a')).run({ input: 100, idempotencyKey: 'k' });
    expect((await failure(send())).code).toBe('store_failed');
    spy.mockRestore();
    expect((await send()).state.get('n')).toBe(112);
  });

  it('is deleted with its children', async () => {
    await gate().delete('a');
    expect((await gate().list()).items).toEqual([]);
  });
});

it('nests, in memory, and passes on the caller and chunks', async () => {
  const speak = action({ input: Number, writes: ['n'] }, function* (state, n, { caller }) {
    yield caller;
    return state.update({ n });
  });
  const Inner = graphOf({ speak }).toGraph('inner');
  const app = graphOf({ outer: sum(graphOf({ inner: sum(Inner) }).toGraph('middle')) }).build();
  await app.run();
  expect(app.available()).toEqual(['outer', 'outer/inner', 'outer/inner/speak']);
  const chunks: unknown[] = [];
  for await (const chunk of app.stream({ action: 'outer/inner/speak', input: 7, caller: 'ada' }))
    chunks.push(chunk);
  expect([chunks, app.status, app.state.get('n')]).toEqual([['ada'], 'done', 7]);
});

it("routes a child's error, and fails on a child that is stuck", async () => {
  const Broken = graphOf({ add, boom: action({}, () => Promise.reject(new RangeError('inside'))) }, [
    ['add', 'boom'],
  ]).toGraph('broken');
  expect(
    (
      await graphOf({ child: sum(Broken), count }, [['child', 'count', onError(RangeError)]])
        .build()
        .run({ input: 1 })
    ).action,
  ).toBe('count');
  const Stuck = graphOf({ count, idle }, [['count', 'idle', () => false]]).toGraph('stuck');
  const app = graphOf({ child: sum(Stuck) }).build({ logger: recordingLogger() });
  expect([(await failure(app.run())).message, app.status]).toEqual([
    expect.stringMatching(/child .* is stuck/),
    'failed',
  ]);
});

it('can be undone only if no action inside has effects', async () => {
  const Launch = graphOf({ launch: action({ irreversible: true }, (state) => state) }).toGraph('launch');
  const undoable = async (Child) => {
    const app = graphOf({ child: sum(Child) }).build();
    await app.run();
    return app.canUndo;
  };
  expect([await undoable(countTo(2).toGraph('pure')), await undoable(Launch)]).toEqual([true, false]);
});

it('is refused by sync calls and timelines', async () => {
  expect(() =>
    graphOf({ child: sum(Review) })
      .build()
      .runSync(),
  ).toThrow(/"child" is asynchronous/);
  expect((await failure(new Stategate().timeline({ state: {} }).apply(sum(Review)))).message).toMatch(
    /only as an action of a graph/,
  );
});

it('lets one keyed approval pass one gate, even if a scheduler finishes the step that a crash cut off', async () => {
  const Gate = graphOf({ add }).toGraph('gate');
  const G = graphOf({ one: sum(Gate), two: sum(Gate) }, [['one', 'two']]).toGraph('g');
  const crash = new AbortController();
  const gate = new Stategate({ hooks: [{ afterStep: ({ action }) => action === 'add' && crash.abort() }] });
  const app = await gate.start(G);
  await app.run();
  await failure(app.run({ input: 1, idempotencyKey: 'k', signal: crash.signal }));
  await gate.scheduler({ graphs: [G] }).tick();
  expect([(await app.run({ input: 1, idempotencyKey: 'k' })).status, app.next, app.state.get('n')]).toEqual([
    'waiting',
    'two',
    1,
  ]);
});

it('makes a validation stale by a step inside', async () => {
  const app = graphOf({ child: sum(graphOf({ add }, [['add', 'add']]).toGraph('adder')) }).build();
  await app.run();
  const [first, second]: any = [await app.validate('child/add', 1), await app.validate('child/add', 1)];
  await first.value.execute();
  expect((await failure(second.value.execute())).code).toBe('stale_validation');
});
