import { action, after, Stategate } from 'stategate';
import { SqliteStore } from 'stategate/sqlite';
import { manualClock } from '../support/clock';
import { answer, childrenOf, fanOut, flaky, payment, Question, settle, within } from '../support/families';
import { graphOf, idle } from '../support/graphs';
import { deferred, failure, recordingLogger } from '../support/helpers';
import { intercept } from '../support/intercept';
import { describeEachStore } from '../support/stores';

describeEachStore('a family', (open) => {
  const clock = manualClock();
  const gate = (store = open()) => new Stategate({ store, clock, logger: recordingLogger() });
  const all = async () => (await gate().list()).items.length;
  const started = async (G): Promise<any> => {
    const app = await gate().start(G, { id: 'a' });
    await app.run().catch(() => undefined);
    return app;
  };
  const checkoutOf = (pay) =>
    graphOf({ pay, answer, expire: idle }, [
      ['pay', 'answer'],
      ['pay', 'expire', after(1000)],
    ]).toGraph('checkout');

  describe('that is forked', () => {
    it('repeats no step of a child at any depth, and goes its own way', async () => {
      const { pay, keys } = payment();
      const G = graphOf({
        outer: within(graphOf({ inner: within(checkoutOf(pay)) }).toGraph('middle')),
      }).toGraph('g');
      const source = await started(G);
      const copy: any = await gate().fork(G, 'a', { id: 'b' });
      expect([copy.status, copy.available()]).toEqual(['waiting', source.available()]);
      await settle(gate(), G);
      await copy.run({ action: 'outer/inner/answer', input: 1 });
      await source.refresh();
      expect([copy.status, source.status, keys.length]).toEqual(['done', 'waiting', 1]);
    });

    it("starts its children's timers afresh", async () => {
      const G = graphOf({ all: fanOut(checkoutOf(idle), 2) }).toGraph('g');
      await started(G);
      clock.time += 600;
      await gate().fork(G, 'a', { id: 'b' });
      const statuses: unknown[] = [];
      for (const ms of [600, 400]) {
        clock.time += ms;
        await settle(gate(), G);
        statuses.push((await gate().find('a'))!.status, (await gate().find('b'))!.status);
      }
      expect(statuses).toEqual(['done', 'waiting', 'done', 'done']);
    });

    it('has its children as they were at an earlier entry', async () => {
      const { pay, keys } = payment();
      const Checkout = checkoutOf(pay);
      const G = graphOf({ one: within(Checkout), all: fanOut(Question, 2) }, [['one', 'all']]).toGraph('g');
      const source = await started(G);
      const inSubgraph = source.sequence;
      await source.run({ input: 1 });
      const vote = async (parent: string, input: number) => {
        clock.time++;
        const waiting = (await gate().list({ parent, status: 'waiting' })).items.map(({ id }) => id).sort();
        await (await gate().resume(Question, waiting[0]!)).run({ input });
        await settle(gate(), G);
        return (await gate().find(parent))!.sequence;
      };
      const inFanOut = await vote('a', 10);
      await vote('a', 20);

      const early: any = await gate().fork(G, 'a', { id: 'early', at: inSubgraph });
      expect((await early.run({ input: 2 })).state.get('results')).toEqual([2]);
      const late: any = await gate().fork(G, 'a', { id: 'late', at: inFanOut });
      await vote('late', 30);
      await late.refresh();
      expect([late.state.get('results'), keys.length]).toEqual([[10, 30], 1]);
    });

    it.each([
      ['pruned', (id: string) => gate().prune(id, { keep: 0 })],
      ['deleted', (id: string) => gate().delete(id)],
    ])('warns if the earlier state of a child has been %s', async (word, lose) => {
      const G = graphOf({ one: within(checkoutOf(idle)) }).toGraph('g');
      const source = await started(G);
      const at = source.sequence;
      await source.run({ input: 1 });
      await lose((await childrenOf(gate(), 'a'))[0]!);
      const logger = recordingLogger();
      await new Stategate({ store: open(), clock, logger }).fork(G, 'a', { id: 'b', at });
      expect(logger.warnings).toEqual([expect.stringContaining(word)]);
    });

    it('retries only the step that failed', async () => {
      const [{ pay, keys }, { fails, outage }] = [payment(), flaky()];
      const G = graphOf({
        child: within(graphOf({ pay, fails }, [['pay', 'fails']]).toGraph('child')),
      }).toGraph('g');
      await started(G);
      outage.error = undefined;
      expect([(await (await gate().fork(G, 'a')).run()).status, keys.length]).toEqual(['done', 1]);
    });

    it('leaves nothing behind if the id is taken, and nothing that moves if it is cut off', async () => {
      const { pay, keys } = payment();
      const Child = graphOf({ idle, pay }, [['idle', 'pay', after(1000)]]).toGraph('child');
      const G = graphOf({ child: within(Child) }).toGraph('g');
      await started(G);
      const racing = intercept(open(), { find: (real, { id }) => (id === 'b' ? undefined : real()) });
      await gate().start(Question, { id: 'b' });
      for (const store of [open(), racing])
        expect([(await failure(gate(store).fork(G, 'a', { id: 'b' }))).code, await all()]).toEqual([
          'application_exists',
          3,
        ]);
      const failing = intercept(open(), {
        create: (real, { parent }) => (parent ? real() : Promise.reject(new Error('down'))),
      });
      await failure(gate(failing).fork(G, 'a'));
      clock.time += 1000;
      await settle(gate(), G);
      expect(keys).toHaveLength(1);
    });
  });

  describe.each([
    ['a built-in store', () => open()],
    ['a store without deleteFamily', () => intercept(open(), { deleteFamily: undefined })],
  ])('that is deleted from %s', (_, store) => {
    it('stays whole while a grandchild runs, and then goes whole', async () => {
      const [running, finish] = [deferred(), deferred()];
      const Slow = graphOf({
        slow: action({ input: Number }, (state) => (running.resolve(), finish.promise.then(() => state))),
      }).toGraph('slow');
      const G = graphOf({ all: fanOut(graphOf({ inner: within(Slow) }).toGraph('middle'), 2) }).toGraph('g');
      const app = await started(G);
      const busy = (await gate().resume(Slow, (await gate().list({ graph: 'slow' })).items[0]!.id)).run({
        input: 1,
      });
      await running.promise;
      expect([(await failure(gate(store()).delete('a'))).code, await all()]).toEqual(['conflict', 5]);
      finish.resolve();
      await busy;
      expect((await app.run()).status).toBe('waiting');
      expect([await gate(store()).delete('a'), await all()]).toEqual([true, 0]);
    });

    it('leaves no child that moves if only the parent went, and a second delete clears them', async () => {
      const { pay, keys } = payment();
      const G = graphOf({
        all: fanOut(graphOf({ idle, pay }, [['idle', 'pay', after(1000)]]).toGraph('child'), 2),
      }).toGraph('g');
      await started(G);
      await open().delete({ tenant: '', id: 'a' });
      clock.time += 1000;
      await settle(gate(), G);
      expect([keys, (await childrenOf(gate(), 'a')).length]).toEqual([[], 2]);
      expect([await gate(store()).delete('a'), await all()]).toEqual([false, 0]);
    });
  });
});

it('shows every deletion to a subclass of a store that overrides `delete`', async () => {
  const deleted: string[] = [];
  class AuditedStore extends SqliteStore {
    override delete(key) {
      deleted.push(key.id);
      return super.delete(key);
    }
  }
  const gate = new Stategate({ store: new AuditedStore(':memory:') });
  await (await gate.start(graphOf({ child: within(Question) }).toGraph('g'), { id: 'a' })).run();
  const children = await childrenOf(gate, 'a');
  await gate.delete('a');
  expect(deleted).toEqual(['a', ...children]);
});
