import { action, ConflictError, Stategate } from 'stategate';
import { add, countTo, graphOf } from '../support/graphs';
import { deferred, failure, pause } from '../support/helpers';
import { describeEachStore } from '../support/stores';

describeEachStore('one runner at a time', (open) => {
  function approval(effect: (context) => unknown) {
    const approve = action(
      { input: String, writes: ['n'] },
      async (state, _, context) => (await effect(context), state.increment({ n: 1 })),
    );
    return graphOf({ approve }).toGraph('approval');
  }

  it('runs one effect when two resume a waiting application at once', async () => {
    const [started, finish] = [deferred(), deferred()];
    const effect = jest.fn(() => (started.resolve(), finish.promise));
    const G = approval(effect);
    await new Stategate({ store: open() }).start(G, { id: 'a' });
    const apps = await Promise.all([1, 2].map(() => new Stategate({ store: open() }).resume(G, 'a')));
    const calls = apps.map((app) => app.run({ input: 'yes' }));
    expect(await failure(Promise.race(calls))).toBeInstanceOf(ConflictError);
    await started.promise;
    expect((await new Stategate({ store: open() }).resume(G, 'a')).status).toBe('waiting');
    finish.resolve();
    expect((await Promise.any(calls)).status).toBe('done');
    expect(effect).toHaveBeenCalledTimes(1);
  });

  it('renews the lease during a long action', async () => {
    const gate = new Stategate({ store: open({ leaseMs: 900 }) });
    const app = await gate.start(approval(() => pause(2000)));
    expect((await app.run({ input: 'yes' })).status).toBe('done');
  });

  it('refuses the append of a runner that outlived its lease, and keeps its key for the retry', async () => {
    const keys: string[] = [];
    const G = approval((context) => {
      // Blocks the thread, as a long pause of the process would, so that no renewal can happen.
      if (keys.push(context.idempotencyKey) === 1)
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1100);
    });
    const app = await new Stategate({ store: open({ leaseMs: 1000 }) }).start(G, { id: 'a' });
    expect((await failure(app.run({ input: 'yes' }))).code).toBe('lease_lost');
    expect([app.status, app.sequence]).toEqual(['waiting', 0]);
    await app.run({ input: 'yes' });
    expect([app.state.get('n'), keys[1]]).toEqual([1, keys[0]]);
  });

  it('holds no lease while iterate is suspended', async () => {
    const G = countTo(9).toGraph('g');
    const steps = (await new Stategate({ store: open() }).start(G, { id: 'a' })).iterate();
    await steps.next();
    await (await new Stategate({ store: open() }).resume(G, 'a')).step();
    expect((await steps.next()).value.state.get('n')).toBe(3);
  });

  it('frees the lease after an abort, and stores nothing', async () => {
    const controller = new AbortController();
    const G = approval(() =>
      controller.signal.aborted ? undefined : (controller.abort(), deferred().promise),
    );
    const app = await new Stategate({ store: open() }).start(G, { id: 'a' });
    expect((await failure(app.run({ input: 'yes', signal: controller.signal }))).code).toBe('aborted');
    const other = await new Stategate({ store: open() }).resume(G, 'a');
    expect([other.sequence, (await other.run({ input: 'yes' })).status]).toEqual([0, 'done']);
  });

  it('does not mistake a new application for the deleted one with its id', async () => {
    const G = graphOf({ add }).toGraph('g');
    const gate = new Stategate({ store: open() });
    const old = await gate.start(G, { id: 'a' });
    await gate.delete('a');
    const fresh = await gate.start(G, { id: 'a' });
    expect((await failure(old.run({ input: 1 }))).code).toBe('application_not_found');
    expect((await fresh.run({ input: 2 })).state.get('n')).toBe(2);
  });

  it('allows sync calls only on a synchronous store', async () => {
    const app = await new Stategate({ store: open() }).start(countTo(3).toGraph('g'));
    if (open.kind === 'postgres') expect(() => app.runSync()).toThrow(/store is asynchronous/);
    else expect(app.runSync().status).toBe('done');
  });
});
