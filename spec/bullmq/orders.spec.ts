import { describeBackends } from './cluster';
import { runOrders } from './order-run';

describeBackends('orders on three worker processes', (backend) => {
  it('all finish and are charged once, though workers are killed and the queue is emptied', async () => {
    const report = await runOrders(backend, 40, 2);
    expect(report).toMatchObject({ kills: 2, totals: { charge: { effects: 40, orders: 40 } } });
    expect(report.jobsEmptied).toBeGreaterThan(0);
  });
});
