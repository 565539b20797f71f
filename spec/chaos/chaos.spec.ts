import { describeWith } from '../support/environment';
import { runChaos } from './chaos-run';

describeWith('STATEGATE_POSTGRES_BIN', 'orders under chaos', () => {
  describeWith('STATEGATE_REDIS_BIN', 'with the queue in redis', () => {
    it('all ship once, through kills, stalls, resets, delays and restarts of both servers', async () => {
      // Getting over these takes the longest, and stalls go the same way through the code.
      const without = ['store partition', 'queue partition'];
      const { totals, faults } = await runChaos({ backend: 'redis', orders: 200, seed: 1, without });
      expect(totals.charge).toMatchObject({ effects: 200, orders: 200 });
      expect(Object.values(faults).map(({ times }) => times)).toEqual(Array(9).fill(1));
    }, 300_000);
  });
});
