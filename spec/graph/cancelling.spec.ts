import 'reflect-metadata';
import { action, ActionNotAvailableError, anywhere, onCancel, onError, Stategate, subgraph } from 'stategate';
import { childrenOf, fanOut, flaky, Question } from '../support/families';
import { add, graphOf, idle } from '../support/graphs';
import { deferred, failure } from '../support/helpers';
import { describeEachStore } from '../support/stores';
import { noted, worldOf } from '../support/world';

const build = (actions, transitions: any[] = [], name = 'g') =>
  graphOf(actions, transitions, { log: [], n: 0 }).toGraph(name);
const refundOnCancel = [anywhere, 'refund', onCancel()];

/** An action that goes on until its signal fires, and then does `then`. */
function untilAborted(then: (state, signal: AbortSignal) => any) {
  const began = deferred();
  const slow = action({ writes: ['log'] }, async (state, _, { signal }) => {
    began.resolve();
    await new Promise((resolve) => signal.addEventListener('abort', resolve));
    return then(state, signal);
  });
  return { slow, began: began.promise };
}

describeEachStore('gate.cancel', (open) => {
  it('needs no graph, takes the route, and is final', async () => {
    const seen: unknown[] = [];
    const refund = action({}, (state, _, { cancellation }) => (seen.push(cancellation), state));
    const w = worldOf(
      open,
      build({ pay: noted(), add, refund, bye: noted() }, [['pay', 'add'], refundOnCancel, ['refund', 'bye']]),
    );
    const app = await w.start();
    await w.send('refund');
    const other = new Stategate({ store: open() });
    expect([
      await other.cancel('a', { reason: 'fraud', caller: { id: 1 } }),
      await other.cancel('a'),
    ]).toEqual([true, true]);
    expect(await failure(app.run({ input: 1 }))).toBeInstanceOf(ActionNotAvailableError);
    await w.settle();
    expect([await w.log(), await w.standing()]).toEqual([['pay', 'bye'], 'cancelled']);
    expect(seen).toEqual([{ reason: 'fraud', caller: { id: 1 } }]);
    expect([await other.cancel('a'), await app.undo()]).toEqual([false, 0]);
  });

  it.each(['new', 'halted', 'failed'])('ends an application that is %s', async (how) => {
    const w = worldOf(
      open,
      build({ idle, fails: flaky().fails, refund: noted() }, [['idle', 'fails'], refundOnCancel]),
    );
    const app = await w.gate.start(w.graph, { id: 'a' });
    if (how !== 'new') await app.run(how === 'halted' ? { haltBefore: 'fails' } : {}).catch(() => undefined);
    await w.gate.cancel('a');
    const stopped = w.gate.waitFor('a');
    await w.settle();
    expect([(await stopped).conclusion, await w.log()]).toEqual([
      'cancelled',
      how === 'new' ? [] : ['refund'],
    ]);
  });

  it('commits a last step that returns anyway, so that the clean-up sees its effect', async () => {
    const { slow, began } = untilAborted((state) => state.append({ log: 'charged' }));
    const w = worldOf(open, build({ slow, refund: noted() }, [refundOnCancel]));
    const running = w.start();
    await began;
    expect(await w.gate.cancel('a')).toBe(true);
    expect((await running).conclusion).toBe('cancelled');
    expect(await w.log()).toEqual(['charged', 'refund']);
  });

  it('fires the signal of a step in another gate, and takes no error route', async () => {
    const { slow, began } = untilAborted((_, signal) => signal.throwIfAborted());
    const G = build({ idle, slow, mend: noted(), refund: noted() }, [
      ['idle', 'slow'],
      ['slow', 'mend', onError()],
      refundOnCancel,
    ]);
    const running = new Stategate({ store: open({ leaseMs: 1200 }) }).start(G, { id: 'a', run: {} });
    await began;
    await new Stategate({ store: open() }).cancel('a');
    const app = await running;
    expect([app.conclusion, app.state.get('log')]).toEqual(['cancelled', ['refund']]);
  });

  it('ends the wait between tries', async () => {
    const tried = deferred();
    const fails = action({ retry: { attempts: 5, delayMs: 3_600_000 } }, () => {
      tried.resolve();
      throw new Error('down');
    });
    const gate = new Stategate({ store: open() });
    const running = gate.start(build({ fails }), { id: 'a', run: {} });
    await tried.promise;
    await gate.cancel('a');
    expect((await running).conclusion).toBe('cancelled');
  });

  it("ends the wait between the tries of a message's step, in the same turn", async () => {
    const tried = deferred();
    const fails = action({ input: Number, retry: { attempts: 5, delayMs: 3_600_000 } }, () => {
      tried.resolve();
      throw new Error('down');
    });
    const w = worldOf(open, build({ fails }));
    await w.send('fails', 1, { start: true });
    const turn = w.gate.advance('a');
    await tried.promise;
    await w.gate.cancel('a');
    await turn;
    expect([await w.standing(), await w.left()]).toEqual(['cancelled', ['fails set_aside']]);
  });

  it('cancels grandchildren first, and is failed and still cancelling while a clean-up fails', async () => {
    const order: string[] = [];
    const outage = { level: 'leaf' };
    const level = (name, inner) => {
      const refund = action({}, (state) => {
        if (outage.level === name) throw new Error('down');
        return (order.push(name), state);
      });
      return build({ idle, inner, refund }, [['idle', 'inner'], refundOnCancel], name);
    };
    const w = worldOf(open, level('top', subgraph(level('middle', fanOut(level('leaf', add), 2)))));
    const app = await w.start();
    await w.gate.cancel('a');
    await w.settle();
    expect([await w.standing(), order]).toEqual(['failed', []]);
    outage.level = 'top';
    await failure(app.run());
    expect([await w.standing(), order]).toEqual(['failed', ['leaf', 'leaf', 'middle']]);
    outage.level = '';
    await app.run();
    await w.settle();
    expect((await w.gate.list()).items.map(({ conclusion }) => conclusion)).toEqual(
      Array(4).fill('cancelled'),
    );
  });

  it('waits for a child whose clean-up waits', async () => {
    const Child = build(
      { idle, add, refund: idle, confirm: add },
      [['idle', 'add'], refundOnCancel, ['refund', 'confirm']],
      'child',
    );
    const w = worldOf(
      open,
      build({ idle, in: subgraph(Child), refund: noted() }, [['idle', 'in'], refundOnCancel]),
    );
    await w.start();
    await w.gate.cancel('a');
    await w.settle();
    expect([await w.standing(), await w.log()]).toEqual(['waiting', []]);
    const [child] = await childrenOf(w.gate, 'a');
    await w.gate.send(Child as any, child!, { action: 'confirm', input: 1 } as any);
    await w.settle();
    expect([await w.standing(), await w.log()]).toEqual(['cancelled', ['refund']]);
  });

  it('stops a fan-out that is running, and starts no further child', async () => {
    const { slow, began } = untilAborted((_, signal) => signal.throwIfAborted());
    const w = worldOf(open, build({ all: fanOut(slow, 5, { concurrency: 1 }) }));
    const running = w.start();
    await began;
    await w.gate.cancel('a');
    expect([(await running).conclusion, await w.children()]).toEqual(['cancelled', ['cancelled']]);
  });

  it("of a child fails its parent's step", async () => {
    const w = worldOf(open, build({ in: subgraph(Question) }));
    await w.start();
    await w.gate.cancel((await childrenOf(w.gate, 'a'))[0]!, { reason: 'by hand' });
    await w.settle();
    expect(await w.standing()).toBe('failed');
    expect((await w.gate.history('a')).items.at(-1)!.error!.message).toMatch(/cancelled: "by hand"/);
  });
});
