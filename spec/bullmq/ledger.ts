import type { Pool } from 'pg';
import type { Payments, Warehouse } from '../../samples/order-fulfilment/services';
import { pause } from '../support/helpers';
import { until } from './until';

/** What `pg` throws while its server is going down, is down or is starting. */
const OUTAGE = /^(57P0|08|ECONN|EPIPE)|Connection terminated/;

/** The order sample's services, as one table with a row for each idempotency key. */
export class Ledger implements Warehouse, Payments {
  constructor(
    private readonly pool: Pool,
    private readonly schema: string,
  ) {}

  async create() {
    await this.pool.query(`CREATE TABLE ${this.schema}.effects
      (key text PRIMARY KEY, kind text NOT NULL, order_id text NOT NULL, calls int NOT NULL DEFAULT 1)`);
  }

  /** For each kind of effect: how many took place, for how many orders, and how many calls repeated a key. */
  async totals(): Promise<Record<string, { effects: number; orders: number; repeats: number }>> {
    const { rows } = await this.pool.query(`
      SELECT kind, count(*)::int AS effects, count(DISTINCT order_id)::int AS orders, sum(calls - 1)::int AS repeats
      FROM ${this.schema}.effects GROUP BY kind`);
    return Object.fromEntries(rows.map(({ kind, ...totals }) => [kind, totals]));
  }

  reserve = async (id: string, _sku: string, _quantity: number, key: string) =>
    void (await this.record('reserve', id, key));
  ship = (id: string, key: string) => this.record('ship', id, key);
  release = async (id: string, key: string) => void (await this.record('release', id, key));
  charge = (id: string, _cents: number, key: string) => this.record('charge', id, key);
  refund = async (id: string, key: string) => void (await this.record('refund', id, key));

  private async record(kind: string, orderId: string, key: string): Promise<string> {
    const insert = `INSERT INTO ${this.schema}.effects VALUES ($1, $2, $3)
      ON CONFLICT (key) DO UPDATE SET calls = effects.calls + 1`;
    // A real provider would not go down with the store, so a restart must not fail the step and cancel its order.
    await until(() =>
      this.pool.query(insert, [key, kind, orderId]).catch((error) => {
        if (!OUTAGE.test(error.code ?? error.message)) throw error;
      }),
    );
    // The answer's way back, which is the worst time to be killed.
    await pause(30);
    return key;
  }
}
