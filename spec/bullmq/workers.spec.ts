import { AsyncLocalStorage } from 'node:async_hooks';
import { action, after, onRequest, StoreError } from 'stategate';
import type { Propagation } from 'stategate/bullmq';
import { count, countTo, graphOf, idle } from '../support/graphs';
import { deferred } from '../support/helpers';
import { describeBackends, useCluster } from './cluster';
import { until } from './until';

const once = graphOf({ count }).toGraph('once');
const withDeadline = (ms: number) =>
  graphOf({ open: idle, answer: idle, expire: count }, [
    ['open', 'answer', onRequest()],
    ['open', 'expire', after(ms)],
  ]).toGraph('deadline');

/** A graph whose first step waits for the test, the first time that it runs. */
function heldGraph() {
  const [begun, held] = [deferred(), deferred()];
  const keys: string[] = [];
  const slow = action({}, async (state, _, context) => {
    begun.resolve();
    if (keys.push(context.idempotencyKey) === 1) await held.promise;
    return state;
  });
  const graph = graphOf({ slow, count }, [['slow', 'count']]).toGraph('held');
  return { graph, keys, begun: begun.promise, release: held.resolve };
}

describeBackends('workers', (backend) => {
  const test = useCluster(backend);
  const drained = () => until(async () => (await test.queue.size()) === 0);

  it('advance applications of any id and tenant, and keep no finished job', async () => {
    const { cluster } = test;
    await cluster.worker(once);
    const gate = cluster.client();
    const keys = [{ id: '7' }, { id: 'a:b' }, { id: '7', tenant: 'x:y' }];
    for (const key of keys) await gate.start(once, key);
    for (const { id, tenant } of keys) await cluster.reaches(id, 'done', tenant);
    await drained();
    expect(cluster.logger.errors).toEqual([]);
  });

  it('carry on a run that is longer than one job', async () => {
    const { cluster } = test;
    const graph = countTo(1010).toGraph('long');
    await cluster.worker(graph);
    await cluster.client().start(graph, { id: 'a' });
    await cluster.reaches('a', 'done');
    expect(await cluster.gate().find('a')).toMatchObject({ sequence: 1011 });
  });

  it('get one job for one revision, and drop that of a deleted application', async () => {
    const { cluster, queue } = test;
    const gate = cluster.gate();
    const producers = [cluster.producer(gate), cluster.producer(gate)];
    await gate.start(once, { id: 'a' });
    await until(() => queue.size());
    await Promise.all(producers.map((producer) => producer.close()));
    expect(await queue.size()).toBe(1);

    await gate.delete('a');
    await cluster.worker(once);
    await drained();
    expect(cluster.logger.errors).toEqual([]);
  });

  it('recover a lost job by a sweep', async () => {
    const { cluster } = test;
    await cluster.worker(once, { sweepMs: 100 });
    await cluster.gate().start(once, { id: 'a' });
    await cluster.reaches('a', 'done');
    expect(await cluster.steps('a')).toEqual(['count']);
  });

  it('come back to an application that was busy, and to one whose store had failed', async () => {
    const { cluster } = test;
    const gate = cluster.gate();
    await gate.start(once, { id: 'a' });
    const lease = { tenant: '', id: 'a', owner: 'someone' };
    const advance = jest.spyOn(gate, 'advance').mockImplementationOnce(async () => {
      await cluster.store.acquire(lease);
      throw new StoreError('Down');
    });
    await cluster.worker(once, {}, gate);
    await until(() => advance.mock.calls.length >= 3);
    await cluster.store.release(lease);
    await cluster.reaches('a', 'done');
    expect(cluster.logger.errors.map(({ error }) => error.message)).toEqual(['Down']);
  });

  it('log an action that fails, and leave it', async () => {
    const { cluster } = test;
    const run = jest.fn(() => Promise.reject<never>(new Error('Broken')));
    const graph = graphOf({ broken: action({}, run) }).toGraph('broken');
    await cluster.worker(graph, { sweepMs: 20 });
    await cluster.client().start(graph, { id: 'a' });
    await cluster.reaches('a', 'failed');
    await drained();
    expect(run).toHaveBeenCalledTimes(1);
    expect(cluster.logger.errors).toMatchObject([{ error: { cause: { message: 'Broken' } } }]);
  });

  it('run a job in the context of the call that caused it', async () => {
    const { cluster } = test;
    const trace = new AsyncLocalStorage<string | undefined>();
    const propagation: Propagation = {
      capture: () => ({ trace: trace.getStore() ?? '' }),
      within: (carrier, work) => trace.run(carrier.trace, work),
    };
    const note = action({ writes: ['n'] }, (state) => state.update({ n: trace.getStore() }));
    const graph = graphOf({ note }).toGraph('traced');
    await cluster.worker(graph, { propagation });
    const gate = cluster.gate();
    cluster.producer(gate, { propagation });
    await trace.run('t1', () => gate.start(graph, { id: 'a' }));
    await cluster.reaches('a', 'done');
    expect((await gate.stateAt('a', 1)).get('n')).toBe('t1');
  });

  describe('fire a timer', () => {
    it('once, and never after another transition', async () => {
      const { cluster } = test;
      const graph = withDeadline(200);
      // This gate's time stands still, so its answer is never late.
      const now = Date.now();
      const gate = cluster.client({ clock: { now: () => now } });
      await (await gate.start(graph, { id: 'ignored' })).run();
      const answered = await gate.start(graph, { id: 'answered' });
      await answered.run();
      await answered.step({ action: 'answer' });

      await Promise.all([1, 2, 3].map(() => cluster.worker(graph, { sweepMs: 50 })));
      await cluster.reaches('ignored', 'done');
      await drained();
      expect(await cluster.steps('ignored')).toEqual(['open', 'expire']);
      expect(await cluster.steps('answered')).toEqual(['open', 'answer']);
    });

    it('whose job came early by their clock, without a sweep', async () => {
      const { cluster } = test;
      const graph = withDeadline(50);
      await cluster.worker(graph);
      const ahead = cluster.gate({ clock: { now: () => Date.now() + 400 } });
      const application = await ahead.start(graph, { id: 'a' });
      cluster.producer(ahead);
      await application.run();
      await cluster.reaches('a', 'done');
      const [opened, expired] = (await ahead.history('a')).items;
      expect(expired!.time).toBeGreaterThanOrEqual(opened!.time + 50);
    });

    it('whose job a slow clock has delayed too long', async () => {
      const { cluster, queue } = test;
      const graph = withDeadline(3_600_000);
      const first = await cluster.worker(graph);
      await cluster.client().start(graph, { id: 'a' });
      await until(async () => (await queue.size('delayed')) === 1 && (await queue.size()) === 1);
      await first.close();
      await cluster.worker(graph, {}, cluster.gate({ clock: { now: () => Date.now() + 3_600_000 } }));
      await cluster.reaches('a', 'done');
      expect(await cluster.steps('a')).toEqual(['open', 'expire']);
    });
  });

  describe('that are closed', () => {
    it('commit the step under way, begin no other, and leave a job for the rest', async () => {
      const { cluster, queue } = test;
      const { graph, begun, release } = heldGraph();
      const worker = await cluster.worker(graph);
      await cluster.client().start(graph, { id: 'a' });
      await begun;
      const closing = worker.close();
      release();
      await closing;
      expect(await cluster.steps('a')).toEqual(['slow']);
      expect(await queue.size('active')).toBe(0);
      expect(await queue.size('waiting', 'delayed')).toBeGreaterThan(0);

      await cluster.worker(graph);
      await cluster.reaches('a', 'done');
      expect(await cluster.steps('a')).toEqual(['slow', 'count']);
      expect([...cluster.logger.errors, ...cluster.logger.warnings]).toEqual([]);
    });

    it('abort a step that outlasts the timeout, and another runs it under the same key', async () => {
      const { cluster } = test;
      const { graph, begun, keys } = heldGraph();
      const worker = await cluster.worker(graph);
      await cluster.client().start(graph, { id: 'a' });
      await begun;
      await worker.close({ timeoutMs: 10 });
      expect(await cluster.steps('a')).toEqual([]);
      expect(cluster.logger.warnings).toEqual([expect.stringContaining('aborted')]);

      await cluster.worker(graph);
      await cluster.reaches('a', 'done');
      expect(keys).toEqual([keys[0], keys[0]]);
    });
  });
});
