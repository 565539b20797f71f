import {
  action,
  after,
  at,
  LoadError,
  onError,
  onRequest,
  parallel,
  soft,
  Stategate,
  subgraph,
} from 'stategate';
import { childrenOf, fanOut, flaky, settle } from '../support/families';
import { idle } from '../support/graphs';
import { failure } from '../support/helpers';
import type { Interceptor } from '../support/intercept';
import { afterDeaths, beside, build, cutOff, Review } from '../support/races';
import { describeEachStore } from '../support/stores';
import { noted, worldOf } from '../support/world';

describeEachStore('a message', (open) => {
  it('for an automatic step has the key that the step was tried under without it', async () => {
    const keys: string[] = [];
    const pay = action({}, (state, _, { idempotencyKey }) => (keys.push(idempotencyKey), state));
    const w = worldOf(open, build('g', { pay }));
    await w.gate.start(w.graph, { id: 'a' });
    await failure(
      beside(
        w,
        cutOff(() => true),
      ).advance('a'),
    );
    await w.send('pay');
    await w.settle();
    expect([await w.left(), keys]).toEqual([[], [keys[0], keys[0]]]);
  });

  it('that a child is not ready for waits, without keeping the parent due', async () => {
    const Child = build('child', { open: noted(), ask: noted(), answer: noted({ input: Number }) }, [
      ['open', 'ask', onRequest()],
      ['ask', 'answer'],
    ]);
    const w = worldOf(open, build('g', { inner: subgraph(Child) }));
    await w.start();
    await w.send('inner', 7);
    await w.settle();
    expect(await w.left()).toEqual(['inner pending']);

    const [child] = await childrenOf(w.gate, 'a');
    await (await w.gate.resume(Child, child!)).run({ action: 'ask' });
    await w.settle();
    expect([await w.standing(), await w.left()]).toEqual(['completed', []]);
  });

  it("that a child refuses does not hide its parent's crash loop", async () => {
    const w = worldOf(open, build('g', { inner: subgraph(Review) }));
    await w.start();
    await w.send('inner', 7);
    const counts: number[] = [];
    const setTakeovers: Interceptor = (real, _, count) => (counts.push(count), real());
    await beside(w, { ...afterDeaths('a', 2), setTakeovers }).advance('a');
    // Raised and taken back for the message, and then for the parent's own look at its child.
    expect(counts).toEqual([3, 2, 3, 2]);
  });

  it('that keeps killing the runners of a child is set aside at the limit', async () => {
    const w = worldOf(open, build('g', { inner: subgraph(Review) }));
    await w.start();
    await w.send('inner/close');
    const list: Interceptor = async (real, query) =>
      // As a child is that is inside children of its own.
      query.status === 'ready' ? w.store.list({ ...query, status: undefined }) : real();
    await beside(w, { ...afterDeaths('a', 5), list }).advance('a');
    expect([await w.standing(), await w.left()]).toEqual(['waiting', ['inner/close set_aside']]);
  });

  it.each([false, true])('for a failed parent retries its child, with dispatch: %s', async (dispatch) => {
    const { fails, outage } = flaky();
    const w = worldOf(open, build('g', { fan: fanOut(fails, 1) }));
    await failure(w.start());
    outage.error = undefined;
    await w.send('fan');
    await w.gate.advance('a', { dispatch });
    await w.settle();
    expect(await w.standing()).toBe('completed');
  });

  it('that has been taken to retry a parent leaves it due if the runner is cut off', async () => {
    const { fails, outage } = flaky();
    const Child = build('child', { open: idle, close: idle, fails }, [
      ['open', 'close', onRequest()],
      ['close', 'fails'],
    ]);
    const w = worldOf(open, build('g', { inner: subgraph(Child) }));
    await failure((await w.start()).run({ action: 'inner/close' }));
    outage.error = undefined;
    await w.send('inner');
    let appends = 0;
    // The entry that takes the message, and the child's step.
    await failure(
      beside(
        w,
        cutOff(() => ++appends > 2),
      ).advance('a'),
    );
    expect(await w.standing()).toBe('ready');
    await w.settle();
    expect(await w.standing()).toBe('completed');
  });

  it('reaches an action inside a branch that has been renamed while it waited', async () => {
    const around = (Child) => build('g', { all: parallel({ inner: subgraph(Child) }) });
    const w = worldOf(open, around(Review));
    await w.start();
    const transitions = [['open', 'finish', onRequest()]];
    const Newer = around(
      build('review', { open: noted(), finish: noted() }, transitions, { renamed: { close: 'finish' } }),
    );
    const gate = new Stategate({ store: w.store, clock: w.clock });
    expect((await gate.resume(Newer, 'a')).available()).toContain('all/inner/finish');
    await gate.send(Newer, 'a', { action: 'all/inner/finish' });
    await settle(gate, Newer);
    expect((await gate.find('a'))!.conclusion).toBe('completed');
  });

  it("from a newer version's step is not set aside by a program that lacks its action", async () => {
    const tell = action({}, (state, _, { send }) => (send('a', { action: 'added' }), state));
    const actions = { open: idle, tell };
    const w = worldOf(open, build('g', actions, [['open', 'tell', onRequest()]]));
    await w.start();
    const transitions = ['tell', 'added'].map((to) => ['open', to, onRequest()]);
    const Newer = build('g', { ...actions, added: idle }, transitions, {
      version: 2,
      migrations: { 2: (old) => old },
    });
    const gate = new Stategate({ store: w.store, clock: w.clock });
    await (await gate.start(Newer, { id: 'b', run: {} })).run({ action: 'tell' });

    expect(await failure(w.gate.advance('a'))).toBeInstanceOf(LoadError);
    await settle(gate, Newer);
    expect(await gate.find('a')).toMatchObject({ action: 'added', conclusion: 'completed' });
  });
});

describeEachStore('a message that a child sent before its runner was cut off', (open) => {
  /** The first child sends and finishes. The second is to fail, and the parent hears of neither. */
  async function cutOffAfterSending() {
    let isCut = false;
    const tell = action({}, (state, _, { send }) => (send('nobody', { action: 'any' }), state));
    const { fails } = flaky();
    const cuts = action({}, (state) => ((isCut = true), state));
    const each = [tell, build('second', { cuts, fails }, [['cuts', 'fails']])];
    const actions = { open: noted(), fan: fanOut(each, 1, { concurrency: 1 }), mend: noted() };
    const w = worldOf(
      open,
      build('g', actions, [
        ['open', 'fan'],
        ['fan', 'mend', onError()],
      ]),
    );
    await w.gate.start(w.graph, { id: 'a' });
    await failure(
      beside(
        w,
        cutOff(() => isCut),
      ).advance('a'),
    );
    return w;
  }

  it('keeps undo from leaving the visit', async () => {
    const w = await cutOffAfterSending();
    expect(await (await w.load()).undo()).toBe(0);
  });

  it('keeps undo from passing the visit after an error route', async () => {
    const w = await cutOffAfterSending();
    await w.settle();
    await (await w.load()).undo(Infinity);
    expect(await w.log()).toEqual(['open']);
  });
});

describeEachStore('a rollback that was given up on', (open) => {
  /** Leaves the undo of `book` recorded, and has a scheduler give it up. */
  async function stall(
    around: (Booking) => any,
    idOf: (gate: Stategate) => Promise<string> | string,
    dueAt: number | null,
  ) {
    let compensations = 0;
    const book = action({ compensate: () => void compensations++ }, (state) => state);
    const Booking = build('booking', { book, use: idle, expire: idle }, [
      ['book', 'use', onRequest()],
      ['book', 'expire', at(() => dueAt)],
    ]);
    const w = worldOf(open, around(Booking));
    await w.start();
    const id = await idOf(w.gate);
    await failure(
      (
        await beside(
          w,
          cutOff(() => compensations > 0),
        ).resume(Booking, id)
      ).undo(),
    );
    w.clock.time += 10;
    await beside(w, afterDeaths(id)).advance(id);
    return { w, load: () => w.gate.resume(Booking, id), compensations: () => compensations };
  }
  const asChild = (dueAt: number | null) =>
    stall(
      (Booking) => build('g', { inner: subgraph(Booking) }),
      async (gate) => (await childrenOf(gate, 'a'))[0]!,
      dueAt,
    );

  it('leaves its application failed, although an at() is overdue', async () => {
    const { w } = await stall(
      (Booking) => Booking,
      () => 'a',
      1_000_005,
    );
    await w.settle();
    expect(await w.standing()).toBe('failed');
  });

  it('does not keep a child due, and is still finished by a call', async () => {
    const { w, load, compensations } = await asChild(null);
    await w.settle();
    expect([await w.standing(), await w.children()]).toEqual(['failed', ['failed']]);
    await (await load()).undo();
    expect(compensations()).toBe(2);
  });

  it("is not dropped for a message of the child's parent", async () => {
    const { w, load, compensations } = await asChild(null);
    await w.send('inner/use');
    await w.settle();
    expect(await w.left()).toEqual(['inner/use pending']);
    await (await load()).undo();
    expect(compensations()).toBe(2);
  });
});

describeEachStore('a reminder that fails', (open) => {
  it('leaves its call the lease for the next timer', async () => {
    const w = worldOf(
      open,
      build('g', { open: noted(), remind: flaky().fails, expire: noted() }, [
        ['open', 'remind', soft(after(10))],
        ['open', 'expire', after(20)],
      ]),
    );
    const app = await w.start();
    w.clock.time += 30;
    expect(await app.run()).toMatchObject({ status: 'done', action: 'expire' });
  });
});
