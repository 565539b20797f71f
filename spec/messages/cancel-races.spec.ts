import { action, anywhere, ConflictError, onCancel, onError, onRequest, parallel, subgraph } from 'stategate';
import { childrenOf, fanOut, flaky } from '../support/families';
import { idle } from '../support/graphs';
import { failure } from '../support/helpers';
import { beside, build, cutOff, Review } from '../support/races';
import { describeEachStore } from '../support/stores';
import { noted, worldOf } from '../support/world';

describeEachStore('a cancel', (open) => {
  it('of a branch is carried out although its parent stops driving it', async () => {
    const stopping = new AbortController();
    let begin!: () => void;
    const hasBegun = new Promise<void>((resolve) => (begin = resolve));
    const bad = action({}, () => hasBegun.then(() => Promise.reject(new Error('down'))));
    const slow = action({}, async (state, _, { signal }) => {
      begin();
      await new Promise((resolve) => signal.addEventListener('abort', resolve));
      stopping.abort();
      return state;
    });
    const w = worldOf(open, build('g', { all: parallel({ bad, slow }) }));
    await w.gate.start(w.graph, { id: 'a' });
    await failure(w.gate.advance('a', { stop: stopping.signal }));
    await w.settle();
    expect([await w.standing(), await w.children()]).toEqual(['failed', ['failed', 'cancelled']]);
  });

  it('of a branch that is still held does not fail the retry of its parent', async () => {
    const { fails, outage } = flaky();
    const w = worldOf(open, build('g', { all: parallel({ inner: subgraph(Review), fails }) }));
    await failure(w.start());
    await w.settle();
    outage.error = undefined;
    const [id] = await childrenOf(w.gate, 'a');
    const lease = { tenant: '', id: id!, owner: 'other' };
    await w.store.acquire(lease);
    await w.send('all');
    expect(await failure(w.gate.advance('a'))).toBeInstanceOf(ConflictError);
    expect(await w.left()).toEqual(['all pending']);
    await w.store.release(lease);
    await w.settle();
    expect([await w.standing(), await w.children()]).toEqual(['waiting', ['waiting', 'completed']]);
  });

  it('reaches a child that an undo has reopened while the parent waited for another', async () => {
    const w = worldOf(open, build('g', { fan: fanOut(Review, 2) }));
    await w.start();
    const [first, second] = await childrenOf(w.gate, 'a');
    const reopened = await w.gate.resume<any>(Review, first!);
    await reopened.run({ action: 'close' });
    await w.gate.cancel('a');
    await w.gate.advance('a', { dispatch: true });
    await reopened.undo();
    await w.gate.advance(second!);
    await w.settle();
    expect([await w.standing(), await w.children()]).toEqual(['cancelled', ['cancelled', 'cancelled']]);
  });

  it("of a race's loser, whose clean-up sends a message, keeps the race from being undone", async () => {
    let lose!: () => void;
    const hasLost = new Promise<void>((resolve) => (lose = resolve));
    const begin = action({}, (state) => (lose(), state));
    const tell = action({}, (state, _, { send }) => (send('nobody', { action: 'any' }), state));
    const Loser = build('loser', { begin, close: idle, tell }, [
      ['begin', 'close', onRequest()],
      ['begin', 'tell', onCancel()],
    ]);
    const wins = action({}, (state) => hasLost.then(() => state));
    const w = worldOf(
      open,
      build('g', { race: parallel({ loser: subgraph(Loser), wins }, { until: 'any' }) }),
    );
    const app = await w.start();
    expect([app.status, await app.undo()]).toEqual(['done', 0]);
  });

  it('ends although the child that it waits for is deleted', async () => {
    const w = worldOf(open, build('g', { inner: subgraph(Review) }));
    await w.start();
    await w.gate.cancel('a');
    await w.gate.advance('a', { dispatch: true });
    await w.gate.delete((await childrenOf(w.gate, 'a'))[0]!);
    await w.settle();
    expect(await w.standing()).toBe('cancelled');
  });

  it('comes to the failed branch that an undo leaves behind', async () => {
    const w = worldOf(
      open,
      build('g', { open: noted(), all: parallel({ fails: flaky().fails }) }, [['open', 'all']]),
    );
    await failure(w.start());
    expect(await (await w.load()).undo()).toBe(1);
    await w.settle();
    expect(await w.children()).toEqual(['cancelled']);
  });

  it('reaches a grandchild that a finished child has left waiting', async () => {
    const each = [Review, flaky().fails];
    const Child = build('child', { fan: fanOut(each, 1, { concurrency: 2 }), mend: idle }, [
      ['fan', 'mend', onError()],
    ]);
    const w = worldOf(
      open,
      build('g', { inner: subgraph(Child), end: idle }, [['inner', 'end', onRequest()]]),
    );
    await w.start();
    const [child] = await childrenOf(w.gate, 'a');
    expect([await w.children(), await w.children(child)]).toEqual([['completed'], ['waiting', 'failed']]);
    await w.gate.cancel('a');
    await w.settle();
    expect([await w.standing(), await w.children(child)]).toEqual(['cancelled', ['cancelled', 'cancelled']]);
  });

  it('whose route leads to the action that it interrupts gets new children', async () => {
    const w = worldOf(
      open,
      build('g', { open: idle, inner: subgraph(Review) }, [
        ['open', 'inner'],
        ['open', 'inner', onCancel()],
      ]),
    );
    await w.start();
    await w.gate.cancel('a');
    await w.settle();
    await (await w.load()).run({ action: 'inner/close' });
    expect([await w.standing(), (await w.children()).sort()]).toEqual([
      'cancelled',
      ['cancelled', 'completed'],
    ]);
  });

  it('from anywhere, of children whose runner was cut off, cannot be undone', async () => {
    let isCut = false;
    const pay = action({ irreversible: true }, (state) => state);
    const cuts = action({}, (state) => ((isCut = true), state));
    const actions = {
      open: noted(),
      inner: subgraph(build('child', { pay, cuts }, [['pay', 'cuts']])),
      quit: noted(),
    };
    const w = worldOf(
      open,
      build('g', actions, [
        ['open', 'inner'],
        [anywhere, 'quit', onRequest()],
      ]),
    );
    await w.gate.start(w.graph, { id: 'a' });
    await failure(
      beside(
        w,
        cutOff(() => isCut),
      ).advance('a'),
    );
    const app = await w.load();
    await app.run({ action: 'quit' });
    expect(await app.undo(Infinity)).toBe(0);
  });
});
