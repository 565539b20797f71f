import { action, expr, mapReduce, onError, Stategate } from 'stategate';
import { add, count, countTo, graphOf } from '../support/graphs';
import { heapGrowth } from '../support/heap';
import { deferred, failure, pause, recordingLogger } from '../support/helpers';
import { describeEachStore } from '../support/stores';

const over = (each, numbers: number[], options = {}): any =>
  mapReduce<any, any>({
    writes: ['results'],
    each,
    states: () => numbers.map((n) => ({ n })),
    reduce: (children, state) => state.append({ results: children.map(({ result }) => result) }),
    ...options,
  });
const yielding = (work: (n: number, context) => unknown) =>
  action({}, async (state: any, _, context) => ({ result: await work(state.get('n'), context), state }));

it('keeps to its concurrency, and gives results in order', async () => {
  let [running, most] = [0, 0];
  const slow = yielding(async (n) => {
    most = Math.max(most, ++running);
    await pause(n);
    running--;
    return n * 2;
  });
  const { state } = await graphOf({ all: over(slow, [20, 1, 10, 0, 5, 2], { concurrency: 3 }) })
    .build()
    .run();
  expect([state.get('results'), most]).toEqual([[[40, 2, 20, 0, 10, 4]], 3]);
});

it('maps over states, actions and graphs, or over nothing', async () => {
  const each = [yielding((n) => -n), countTo(5).toGraph('five')];
  const results = async (all) => (await graphOf({ all }, [], { n: 7 }).build().run()).state.get('results')[0];
  expect(await results(over(each, [1, 9]))).toEqual([-1, { n: 5 }, -9, { n: 10 }]);
  expect(await results(over(each, [], { states: undefined }))).toEqual([-7, { n: 8 }]);
  expect(await results(over(each, []))).toEqual([]);
});

it('aborts its children', async () => {
  const signals: AbortSignal[] = [];
  const controller = new AbortController();
  const hang = yielding(
    (_, { signal }) => (signals.push(signal) === 20 && controller.abort(), deferred().promise),
  );
  const app = graphOf({ all: over(hang, Array(30).fill(1), { concurrency: 20 }) }).build();
  expect((await failure(app.run({ signal: controller.signal }))).code).toBe('aborted');
  expect([signals.length, signals.every(({ aborted }) => aborted), app.status]).toEqual([20, true, 'ready']);
});

it('loops in flat memory when it has no store', async () => {
  const all = over(count, [1, 2, 3], { reduce: (_, state) => state });
  const app = graphOf({ all }, [['all', 'all']]).build();
  expect(await heapGrowth(() => app.run({ maxSteps: 1200 }))).toBeLessThan(1.5);
});

it('refuses an action that needs input', () => {
  expect(() => graphOf({ all: over(add, [1]) }).build()).toThrow(
    /needs input, which mapReduce\(\) cannot give/,
  );
});

describeEachStore('fanned-out children', (open) => {
  const gate = () => new Stategate({ store: open(), logger: recordingLogger() });

  it('are fresh for each visit, and those that finished before a crash do not run again', async () => {
    const ran: number[] = [];
    const crash = new AbortController();
    const work = yielding((n) => (ran.push(n) === 5 ? (crash.abort(), deferred().promise) : n));
    const G = graphOf({ all: over(work, [1, 2, 3], { concurrency: 1 }) }, [
      ['all', 'all', expr('results.length < 2')],
    ]).toGraph('g');
    await failure((await gate().start(G, { id: 'a' })).run({ signal: crash.signal }));
    const { state } = await (await gate().resume(G, 'a')).run();
    expect([ran, state.get('results')]).toEqual([
      [1, 2, 3, 1, 2, 2, 3],
      [
        [1, 2, 3],
        [1, 2, 3],
      ],
    ]);
    expect((await gate().list({ parent: 'a', status: 'done' })).items).toHaveLength(6);
    expect((await gate().list({ dueBy: Date.now() })).items).toEqual([]);
  });

  it('fail the parent, whose retry runs only the unfinished', async () => {
    const ran: number[] = [];
    const work = yielding((n) => (ran.push(n) === 2 ? Promise.reject(new Error('boom')) : n));
    const app = await gate().start(graphOf({ all: over(work, [1, 2, 3], { concurrency: 1 }) }).toGraph('g'));
    expect([(await failure(app.run())).cause.message, app.status]).toEqual(['boom', 'failed']);
    expect([(await app.run()).state.get('results'), ran]).toEqual([[[1, 2, 3]], [1, 2, 2, 3]]);
  });

  it('can wait, each holding its place', async () => {
    const Ask = graphOf({ ask: action({ input: Number }, (state, result) => ({ result, state })) }).toGraph(
      'ask',
    );
    const G = graphOf({ all: over(Ask, [0, 0, 0], { concurrency: 2 }) }).toGraph('g');
    const only = gate();
    await (await only.start(G, { id: 'a' })).run();
    const open: number[] = [];
    for (
      let items;
      (items = (await only.list({ parent: 'a', status: 'waiting' })).items).length > 0;
      await only.scheduler({ graphs: [G] }).tick()
    ) {
      open.push(items.length);
      await (await only.resume(Ask, items[0].id)).run({ input: Number(items[0].id.split('/').at(-1)) });
    }
    expect([open, (await only.resume(G, 'a')).state.get('results')]).toEqual([[2, 2, 1], [[0, 1, 2]]]);
  });

  it.each([
    [[1, 2, 3, 4, 5], 'all'],
    [[1, -2, 3], 'count'],
  ])('can be dispatched to a queue: %j ends in %s', async (numbers, last) => {
    const work = yielding((n) => (n < 0 ? Promise.reject(new RangeError('negative')) : n));
    const G = graphOf({ all: over(work, numbers, { concurrency: 2 }), count }, [
      ['all', 'count', onError(RangeError)],
    ]).toGraph('g');
    const worker = gate();
    const queue: string[] = [];
    worker.onDue(({ id }) => queue.push(id));
    await worker.start(G, { id: 'a' });
    await worker.advance(queue.shift()!, { dispatch: true });
    expect([queue.length, (await worker.find('a'))!.status]).toEqual([2, 'waiting']);
    while (queue.length > 0)
      await worker
        .advance(queue.shift()!, { dispatch: true })
        .catch((error) => expect(error.cause.message).toBe('negative'));
    expect(await worker.find('a')).toMatchObject({ status: 'done', action: last });
    expect((await worker.resume(G, 'a')).state.get('results')).toEqual(
      last === 'all' ? [numbers] : undefined,
    );
    expect((await worker.list({ dueBy: Date.now() })).items).toEqual([]);
  });
});
