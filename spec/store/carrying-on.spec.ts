import { reject, RejectedError, Stategate } from 'stategate';
import { flaky } from '../support/families';
import { add, graphOf } from '../support/graphs';
import { failure, rejection } from '../support/helpers';
import { describeEachStore } from '../support/stores';

describeEachStore('repeats of a half-finished run', (open) => {
  const gate = () => new Stategate({ store: open() });

  it('do not carry on a run through a later undo', async () => {
    const { fails, outage } = flaky(undefined, { compensate() {} });
    const app: any = await gate().start(graphOf({ add, fails }, [['add', 'fails']]).toGraph('g'));
    await failure(app.run({ input: 5, idempotencyKey: 'k' }));
    outage.error = undefined;
    await app.run();
    await app.undo();
    await app.run({ input: 5, idempotencyKey: 'k' });
    expect([app.status, app.canRedo]).toEqual(['ready', true]);
  });

  it("do not take a later action's rejection for the answer", async () => {
    const { fails, outage } = flaky(new RejectedError(reject('sold_out', 'Nothing is left').error));
    const app: any = await gate().start(graphOf({ add, fails }, [['add', 'fails']]).toGraph('g'));
    await rejection(app.run({ input: 5, idempotencyKey: 'k' }));
    outage.error = undefined;
    const { status, state } = await app.run({ input: 5, idempotencyKey: 'k' });
    expect([status, state.get('n')]).toEqual(['done', 5]);
  });
});
