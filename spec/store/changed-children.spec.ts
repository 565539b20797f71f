// Children are known by their index, so a deployment must not change which work an index stands for.
import { action, after, mapReduce, Stategate } from 'stategate';
import { fanOut, flaky, payment, within } from '../support/families';
import { graphOf, idle } from '../support/graphs';
import { failure, recordingLogger } from '../support/helpers';
import { describeEachStore } from '../support/stores';

describeEachStore('a deployment that changes children', (open) => {
  const gate = (logger = recordingLogger()) => new Stategate({ store: open(), logger });
  const begin = async (G) => (await gate().start(G, { id: 'a' })).run().catch(() => undefined);
  const carryOn = async (G) => (await gate().resume(G, 'a')).run();

  describe('of a list in `each`', () => {
    const over = (...each: unknown[]) => graphOf({ all: fanOut(each, 1) }).toGraph('g');
    async function halfDone() {
      const { pay, keys } = payment({ name: 'pay' });
      const { fails: mail, outage } = flaky(undefined, { name: 'mail' });
      await begin(over(pay, mail));
      outage.error = undefined;
      return { pay, mail, keys };
    }

    it('refuses another order, and the old one still works', async () => {
      const { pay, mail, keys } = await halfDone();
      expect((await failure(carryOn(over(mail, pay)))).name).toBe('LoadError');
      expect([(await carryOn(over(pay, mail))).status, keys.length]).toEqual(['done', 1]);
    });

    it('takes one more at the end', async () => {
      const { pay, mail, keys } = await halfDone();
      const more = action({ name: 'more' }, (state) => ({ result: 'more', state }));
      const { state } = await carryOn(over(pay, mail, more));
      expect([state.get('results' as never)[2], keys.length]).toEqual(['more', 1]);
    });
  });

  describe('of `states`', () => {
    let ground: string[];
    const grind = action({}, (state: any) => {
      if (state.get('item') === 'stone') throw new Error('too hard');
      ground.push(state.get('item'));
      return state;
    });
    const over = (...items: string[]) =>
      graphOf({
        all: mapReduce({
          states: () => items.map((item) => ({ item })),
          each: grind,
          concurrency: 1,
          reduce: (_, parent) => parent,
        }),
      }).toGraph('g');
    beforeEach(() => ((ground = []), begin(over('rye', 'oats', 'stone'))));

    it('follows a list that has lost its end', async () => {
      expect([(await carryOn(over('rye', 'oats'))).status, ground]).toEqual(['done', ['rye', 'oats']]);
    });

    it('refuses a list whose items have moved', async () => {
      const { code } = await failure(carryOn(over('wheat', 'rye', 'oats', 'stone')));
      expect([code, ground]).toEqual(['invalid_return', ['rye', 'oats']]);
    });
  });

  it('refuses a plain action in place of children that are out', async () => {
    const { pay } = payment();
    const Child = graphOf({ idle, pay }, [['idle', 'pay', after(60_000)]]).toGraph('child');
    await begin(graphOf({ pay: within(Child) }).toGraph('g'));
    expect((await failure(carryOn(graphOf({ pay }).toGraph('g')))).name).toBe('LoadError');
  });
});
