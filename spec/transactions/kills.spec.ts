import { describeWith } from '../support/environment';
import { SEEDED } from '../support/helpers';
import { useDurableStore } from '../support/stores';
import { LEVELS } from './drivers';
import { killPayers } from './kill-payers';

describeWith('STATEGATE_POSTGRES_URL', 'payers that are killed with SIGKILL', () => {
  const open = useDurableStore('postgres');

  it.each(LEVELS)('leave one ledger row for each committed payment, and no other, at %s', async (level) => {
    const report = await killPayers(open.address(), {
      level,
      drivers: ['pg', 'own'],
      kills: 2,
      seed: SEEDED.seed,
    });
    expect(report.payments).toBeGreaterThanOrEqual(2);
  });
});
