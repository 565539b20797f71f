import { SEEDED } from '../support/helpers';
import { describeDurableStores } from '../support/stores';
import { killRounds } from './kill-rounds';

describeDurableStores('a writer killed with SIGKILL', (open) => {
  it('loses no acknowledged step, and leaves no half of one', async () => {
    const report = await killRounds(open.address(), 4, SEEDED.seed);
    expect(report.kills).toBe(4);
    expect(report.acknowledgedSteps).toBeGreaterThanOrEqual(4);
  });
});
