import { action, mapReduce, onError, type State, subgraph } from 'stategate';
import { add, count, graphOf } from '../support/graphs';
import { pause } from '../support/helpers';
import { type Cluster, describeBackends, useCluster } from './cluster';
import { until } from './until';

const NUMBERS = [1, 2, 3, 4, 5, 6, 7, 8, 9];

/** Maps `work` over NUMBERS, three at a time, and records the results or the error. */
function fanOut(work: (n: number) => Promise<number>) {
  const each = action({}, async (state: State<any>) => ({ state, result: await work(state.get('n')) }));
  const all = mapReduce({
    writes: ['results'],
    states: () => NUMBERS.map((n) => ({ n })),
    each,
    concurrency: 3,
    reduce: (children, parent) => parent.update({ results: children.map(({ result }) => result) }),
  });
  const recover = action({ writes: ['error'] }, (state, _, { error }) => state.update({ error: `${error}` }));
  return graphOf({ all, recover }, [['all', 'recover', onError()]], {}).toGraph('fan-out');
}

/** Runs a graph on workers that each take one job at a time, so children that overlap are on different ones. */
async function startOnWorkers(cluster: Cluster, graph: any, workers: number) {
  await Promise.all(Array.from({ length: workers }, () => cluster.worker(graph, { concurrency: 1 })));
  const gate = cluster.client();
  await gate.start(graph, { id: 'a' });
  return gate;
}

describeBackends('children on workers', (backend) => {
  const test = useCluster(backend);

  it('run on several at once, within `concurrency`, and are reduced in order', async () => {
    const { cluster } = test;
    const finished: number[] = [];
    let [running, most] = [0, 0];
    const graph = fanOut(async (n) => {
      most = Math.max(most, ++running);
      await until(() => most >= 3 && (n !== 1 || finished.includes(5)));
      await pause(20);
      running--;
      finished.push(n);
      return n * n;
    });
    const gate = cluster.client();
    const workerGates = [1, 2, 3, 4, 5].map(() => cluster.gate());
    const advances = workerGates.map((workerGate) => jest.spyOn(workerGate, 'advance'));
    await Promise.all(workerGates.map((workerGate) => cluster.worker(graph, { concurrency: 1 }, workerGate)));
    await gate.start(graph, { id: 'a' });
    await cluster.reaches('a', 'done');

    expect((await gate.resume(graph, 'a')).state.get('results')).toEqual(NUMBERS.map((n) => n * n));
    expect(most).toBe(3);
    expect(finished[0]).not.toBe(1);
    expect([...finished].sort()).toEqual(NUMBERS);
    const withChildren = advances.filter(({ mock }) => mock.calls.some(([id]) => id !== 'a'));
    expect(withChildren.length).toBeGreaterThanOrEqual(3);
    expect(cluster.logger.errors).toEqual([]);
  });

  it('send the parent down its onError transition if one fails', async () => {
    const { cluster } = test;
    const graph = fanOut((n) => (n === 2 ? Promise.reject(new Error('Two is broken')) : Promise.resolve(n)));
    const gate = await startOnWorkers(cluster, graph, 3);
    await cluster.reaches('a', 'done');
    expect((await gate.resume(graph, 'a')).state.getAll()).toEqual({
      error: expect.stringContaining('Two is broken'),
    });
    expect(await cluster.steps('a')).toEqual(['recover']);
  });

  it('can wait for input inside a subgraph', async () => {
    const { cluster, queue } = test;
    const inner = graphOf({ count, add, again: count }, [
      ['count', 'add'],
      ['add', 'again'],
    ]).toGraph('inner');
    const review = subgraph(inner, {
      writes: ['n'],
      update: (child, parent) => parent.update({ n: child.state.get('n') }),
    });
    const graph = graphOf({ review, count }, [['review', 'count']]).toGraph('outer');
    const gate = await startOnWorkers(cluster, graph, 2);
    await cluster.reaches('a', 'waiting');
    await until(async () => (await queue.size()) === 0);

    const parent: any = await gate.resume(graph, 'a');
    await parent.step({ action: 'review/add', input: 10 });
    await cluster.reaches('a', 'done');
    expect((await gate.resume(graph, 'a')).state.get('n')).toBe(13);
    expect(cluster.logger.errors).toEqual([]);
  });
});
