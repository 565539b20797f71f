import { Chain, command, Stategate, StoreError } from 'stategate';
import { bank } from '../support/counter';
import { countTo } from '../support/graphs';
import { failure, recordingLogger } from '../support/helpers';
import { describeEachStore } from '../support/stores';

describeEachStore('a store that fails', (open) => {
  /** Fails the append numbered `nth`: before it writes, after it has written, or along with everything after it. */
  function failingAt(nth: number, how: 'before' | 'after' | 'outage') {
    const real = open();
    const outage = { on: false };
    let appends = 0;
    const store: any = { synchronous: false };
    for (const method of [
      'create',
      'find',
      'acquire',
      'renew',
      'release',
      'append',
      'readEntries',
      'readSnapshot',
      'findCall',
    ]) {
      store[method] = async (...args) => {
        const fails = method === 'append' && ++appends === nth;
        if (outage.on || (fails && how === 'before')) throw new Error('disk on fire');
        const result = await real[method](...args);
        outage.on = fails && how === 'outage';
        if (fails) throw new Error('reply lost');
        return result;
      };
    }
    return { gate: new Stategate({ store, logger: recordingLogger() }), outage };
  }
  const G = countTo(5).toGraph('g');

  it('tells the caller about its second append, keeps memory equal to the store, and works on retry', async () => {
    const { gate } = failingAt(2, 'before');
    const app = await gate.start(G, { id: 'a' });
    const error = await failure(app.run());
    expect(error).toBeInstanceOf(StoreError);
    expect([error.cause.message, error.mayBeStored]).toEqual(['disk on fire', false]);
    for (const view of [app, await gate.resume(G, 'a')])
      expect([view.state.get('n'), view.status, view.undoEntries().length]).toEqual([1, 'ready', 1]);
    expect((await app.run()).state.get('n')).toBe(5);
  });

  it('carries on when only the reply was lost', async () => {
    const app = await failingAt(2, 'after').gate.start(G);
    expect([(await app.run()).state.get('n'), app.sequence]).toEqual([5, 6]);
  });

  it("compensates a chain's effects when its save fails", async () => {
    const { ledger, Charge } = bank();
    const timeline = await failingAt(1, 'before').gate.openTimeline('a', {
      state: { n: 0 },
      actions: [Charge],
    });
    expect(
      (await failure(timeline.applyChain(new Chain([command(Charge, 1), command(Charge, 2)])))).code,
    ).toBe('store_failed');
    expect([ledger.calls.slice(2), timeline.state.get('n')]).toEqual([['refund 2 at 3', 'refund 1 at 1'], 0]);
  });

  it('gives those effects new keys on a retry, in another process too', async () => {
    const { ledger, Charge } = bank();
    const { gate } = failingAt(1, 'before');
    const apply = async () =>
      (await gate.openTimeline('a', { state: { n: 0 }, actions: [Charge] })).applyChain(
        new Chain([command(Charge, 1)]),
      );
    await failure(apply());
    await apply();
    expect([ledger.calls, new Set(ledger.keys).size]).toEqual([['charge 1', 'refund 1 at 1', 'charge 1'], 3]);
  });

  it('compensates nothing when the chain may have been stored, and a repeat finds out', async () => {
    const { ledger, Charge } = bank();
    const { gate, outage } = failingAt(1, 'outage');
    const timeline = await gate.openTimeline('a', { state: { n: 0 }, actions: [Charge] });
    const apply = () => timeline.applyChain(new Chain([command(Charge, 1)]), { idempotencyKey: 'k' });
    expect(await failure(apply())).toMatchObject({
      uncompensated: [{ action: 'charge' }],
      cause: { mayBeStored: true },
    });
    outage.on = false;
    expect([(await apply()).state.get('n'), ledger.calls]).toEqual([1, ['charge 1']]);
  });
});
