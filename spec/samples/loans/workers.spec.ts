import { readLog } from '../../../samples/loans/log';
import { dataFile, describeWith } from '../../support/environment';
import { expectedTotals, firstLoans } from './expected';
import { runWithKills } from './killed-workers';

// Five processes start, which takes long on a busy machine.
jest.setTimeout(240_000);

describeWith('STATEGATE_DATA', 'real loans', () =>
  describeWith('STATEGATE_POSTGRES_URL', 'on PostgreSQL', () =>
    describeWith('STATEGATE_REDIS_URL', 'with three worker processes', () => {
      it('take each shuffled event once, though workers are killed', async () => {
        const events = firstLoans(await readLog(dataFile('loans.csv')), 40);
        const report = await runWithKills(events, { backend: 'redis', kills: 2, seed: '1' });
        expect(report).toMatchObject({ totals: expectedTotals(events), kills: 2, waiting: 0 });
      });
    }),
  ),
);
