import { action, Stategate } from 'stategate';
import { count, countTo, graphOf } from '../support/graphs';
import { failure } from '../support/helpers';
import { intercept, type Interceptor } from '../support/intercept';
import { describeEachStore } from '../support/stores';

const down = () => Promise.reject(new Error('down'));
const replyLost: Interceptor = (real) => real().then(down);

describeEachStore('a write that throws', (open) => {
  const G = countTo(3).toGraph('g');
  const gate = (methods = {}) =>
    new Stategate({ store: intercept(open(), methods), clock: { now: () => 1 } });
  const creations = {
    start: (on: Stategate) => on.start(G, { id: 'new' }),
    fork: (on: Stategate) => on.fork(G, 'a', { id: 'new' }),
    openTimeline: (on: Stategate) => on.openTimeline('new', { state: {}, actions: [] }),
  };
  beforeEach(async () => void (await (await gate().start(G, { id: 'a' })).step()));

  it.each(Object.entries(creations))('is a success for %s if only the reply was lost', async (_, create) => {
    expect((await create(gate({ create: replyLost }))).id).toBe('new');
  });

  it.each(Object.entries(creations))('is called unknown for %s if it may yet arrive', async (_, create) => {
    expect(await failure(create(gate({ create: down })))).toMatchObject({
      code: 'store_failed',
      mayBeStored: true,
    });
  });

  it('is called unknown for prune and delete', async () => {
    const unsure = gate({ prune: replyLost, deleteFamily: replyLost });
    expect((await failure(unsure.prune('a', { keep: 0 }))).mayBeStored).toBe(true);
    expect((await failure(unsure.delete('a'))).mayBeStored).toBe(true);
  });

  it("is not mistaken for another runner's entry that reads alike", async () => {
    const rival = await gate().resume(G, 'a');
    const app = await gate({ append: down, release: (real) => real().then(() => rival.step()) }).resume(
      G,
      'a',
    );
    expect(await failure(app.step())).toMatchObject({ code: 'store_failed', mayBeStored: false });
  });

  it('begins no further step if finding the entry cost the lease', async () => {
    const run = jest.fn((state) => state);
    const Two = graphOf({ count, next: action({}, run) }, [['count', 'next']]).toGraph('two');
    let leases = 0;
    const app = await gate({
      append: replyLost,
      acquire: (real) => (++leases === 1 ? real() : down()),
    }).start(Two);
    expect([(await failure(app.run())).code, app.state.get('n'), run.mock.calls]).toEqual([
      'lease_lost',
      1,
      [],
    ]);
  });

  it('does not make an instance wait for a lease of its own', async () => {
    let leases = 0;
    const app = await gate({ acquire: (real) => (++leases === 1 ? replyLost(real) : real()) }).resume(G, 'a');
    await failure(app.step());
    expect((await app.step()).state.get('n')).toBe(2);
  });
});
