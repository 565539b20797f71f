// What a failure, a crash or a hook leaves of a visit to children, and what may be done next.
import { action, after, Filter, ok, onError, onRequest, Stategate } from 'stategate';
import { manualClock } from '../support/clock';
import { answer, fanOut, flaky, payment, settle, within } from '../support/families';
import { count, graphOf, idle } from '../support/graphs';
import { failure, recordingLogger } from '../support/helpers';
import { intercept } from '../support/intercept';
import { describeEachStore } from '../support/stores';

describeEachStore('a visit to children', (open) => {
  const clock = manualClock();
  const gate = (options = {}) =>
    new Stategate({ store: open(), clock, logger: recordingLogger(), ...options });
  const start = (G, on = gate()): Promise<any> => on.start(G, { id: 'a' });

  it.each([false, true])('starts no more children once one has failed (dispatch: %p)', async (dispatch) => {
    const paid: number[] = [];
    const pay = action({}, (state: any) => {
      if (state.get('n') === 0) throw new Error('fraud');
      paid.push(state.get('n'));
      return state;
    });
    const [worker, queue] = [gate(), [] as string[]];
    worker.onDue(({ id }) => void queue.push(id));
    await start(graphOf({ all: fanOut(pay, 30, { concurrency: 3 }) }).toGraph('g'), worker);
    while (queue.length > 0) await worker.advance(queue.shift()!, { dispatch }).catch(() => undefined);
    expect((await worker.find('a'))!.status).toBe('failed');
    expect(paid.filter((n) => n > 4)).toEqual([]);
  });

  it.each(['halted', 'failed', 'undone'])('leaves a parent %s if the request for it fails', async (pause) => {
    let runs = 0;
    const pay = action({ compensate() {} }, (state) => {
      if (++runs === 1 && pause === 'failed') throw new Error('down');
      return state;
    });
    const side = within(graphOf({ fails: flaky(undefined, { input: Number }).fails }).toGraph('side'));
    const G = graphOf({ idle, pay, side }, [
      ['idle', 'side', onRequest()],
      ['idle', 'pay'],
    ]).toGraph('g');
    const app = await start(G);
    await app.run(pause === 'halted' ? { haltBefore: 'pay' } : {}).catch(() => undefined);
    if (pause === 'undone') await app.undo();
    const before = [runs, app.status];
    await failure(app.run({ action: 'side', input: 1 }));
    await settle(gate(), G);
    expect([runs, (await gate().find('a'))!.status]).toEqual(before);
  });

  it("gives the parent's timer back after a crash before the child's first step", async () => {
    let isDown = false;
    const pay = action({ input: Number }, (state) => ((isDown = true), state));
    const G = graphOf({ offer: idle, checkout: within(graphOf({ pay }).toGraph('checkout')), expire: idle }, [
      ['offer', 'checkout', onRequest()],
      ['offer', 'expire', after(1000)],
    ]).toGraph('g');
    const store = intercept(open(), {
      append: (real) => (isDown ? Promise.reject(new Error('down')) : real()),
    });
    const app = await start(G, gate({ store }));
    await app.run();
    await failure(app.run({ action: 'checkout', input: 5 }));
    clock.time += 1000;
    await settle(gate(), G);
    expect(await gate().find('a')).toMatchObject({ status: 'done', action: 'expire' });
  });

  it('takes no error route because a hook turned a caller down', async () => {
    const { pay, keys } = payment();
    const Child = graphOf({ idle, pay }, [['idle', 'pay', after(100)]]).toGraph('child');
    const G = graphOf({ child: within(Child), cancel: idle }, [['child', 'cancel', onError()]]).toGraph('g');
    const beforeStep = ({ call }) => (call.caller === 'eve' ? Promise.reject(new Error('No')) : undefined);
    const app = await start(G, gate({ hooks: [{ beforeStep }] }));
    await app.run();
    await failure(app.run({ action: 'child', caller: 'eve' }));
    clock.time += 100;
    await settle(gate(), G);
    expect([(await gate().find('a'))!.action, keys.length]).toEqual(['child', 1]);
  });

  it('is found again when the exit that left it is undone', async () => {
    const paid: number[] = [];
    let isDown = true;
    const pay = action({ irreversible: true }, (state: any) => {
      if (state.get('n') === 2 && isDown) throw new Error('down');
      paid.push(state.get('n'));
      return state;
    });
    const G = graphOf({ idle, all: fanOut(pay, 3), cancel: idle }, [
      ['idle', 'cancel', onRequest()],
      ['idle', 'all'],
    ]).toGraph('g');
    const app = await start(G);
    await failure(app.run());
    isDown = false;
    await app.run({ action: 'cancel' });
    expect([await app.undo(), (await app.run()).status, paid.sort()]).toEqual([1, 'done', [0, 1, 2]]);
  });

  it.each([
    ['had not come to its effect', count, 1],
    ['had had its effect', payment().pay, 0],
  ])('lets undo go by whether a child that failed %s', async (_, first, undone) => {
    const Child = graphOf({ first, fails: flaky().fails, last: payment().pay }, [
      ['first', 'fails'],
      ['fails', 'last'],
    ]).toGraph('child');
    const app = await start(graphOf({ count, child: within(Child) }, [['count', 'child']]).toGraph('g'));
    await failure(app.run());
    expect(await app.undo()).toBe(undone);
  });

  it('remembers through several failures that a keyed input has been used', async () => {
    const { pay, keys } = payment({ input: Number });
    const { fails, outage } = flaky();
    const Child = graphOf({ pay, fails }, [['pay', 'fails']]).toGraph('child');
    const app = await start(
      graphOf({ child: within(Child) }, [['child', 'child', onRequest()]]).toGraph('g'),
    );
    const request = { action: 'child', input: 5, idempotencyKey: 'k' };
    for (let round = 0; round < 2; round++) await failure(app.run(request));
    outage.error = undefined;
    await app.run();
    await app.run(request);
    expect(keys).toHaveLength(1);
  });

  it("runs the filters of a child's first action inside middleware", async () => {
    let depth = 0;
    const seen: number[] = [];
    const Spy = filterOf(() => seen.push(depth));
    const aroundStep = async (_, next) => (depth++, await next(), void depth--);
    const Child = graphOf({ pay: action({ input: Number, filters: [Spy] }, (state) => state), answer }, [
      ['pay', 'answer'],
    ]).toGraph('child');
    const app = await start(
      graphOf({ child: within(Child) }).toGraph('g'),
      gate({ hooks: [{ aroundStep }] }),
    );
    await app.run({ input: 1 });
    expect(seen.at(-1)).toBe(2);
  });
});

function filterOf(note: () => unknown) {
  @Filter()
  class Spy {
    filter(_, input) {
      note();
      return ok(input);
    }
  }
  return Spy;
}
