import { inject } from 'inversify';
import { Action, type ActionContext, FaultError, type RetryPolicy, type State, type Valid } from 'stategate';
import { type Approval, CallerIsManager, CoversTotal } from './filters';
import { ApproveOrder, PlaceOrder } from './inputs';
import type { Order } from './order';
import { Payments, Refusal, Warehouse } from './services';

const retry: RetryPolicy = { attempts: 4, jitter: 0.5, when: (error) => !(error instanceof Refusal) };
/** How another service is called. Undo cannot take such a call back; the graph compensates instead. */
const REMOTE = { retry, timeout: 10_000, irreversible: true } as const;

/** The steps that only change the order. */
export class OrderDesk {
  @Action({ input: PlaceOrder, writes: ['stage', 'sku', 'quantity', 'totalCents'] })
  place(order: State<Order>, { sku, quantity, unitCents }: PlaceOrder): State<Order> {
    return order.update({ stage: 'placed', sku, quantity, totalCents: quantity * unitCents });
  }

  @Action({ input: ApproveOrder, filters: [CallerIsManager, CoversTotal], writes: ['stage', 'approvedBy'] })
  approve(
    order: State<Order>,
    { managerId }: Valid<Approval, ApproveOrder, 'not_a_manager' | 'over_limit'>,
  ): State<Order> {
    return order.update({ stage: 'approved', approvedBy: managerId });
  }

  @Action({ writes: ['stage'] })
  expire(order: State<Order>): State<Order> {
    return order.update({ stage: 'expired' });
  }

  @Action({ writes: ['stage', 'failure'] })
  cancel(order: State<Order>, _: undefined, { error }: ActionContext): State<Order> {
    const cause = error instanceof FaultError ? error.cause : error;
    return order.update({ stage: 'cancelled', failure: cause instanceof Error ? cause.message : 'Unknown' });
  }
}

/** The steps that move goods. */
export class Logistics {
  constructor(@inject(Warehouse) private readonly warehouse: Warehouse) {}

  @Action({ ...REMOTE, writes: ['stage'] })
  async reserve(order: State<Order>, _: undefined, context: ActionContext): Promise<State<Order>> {
    const { sku, quantity } = order.getAll();
    await this.warehouse.reserve(context.applicationId, sku, quantity, context.idempotencyKey);
    return order.update({ stage: 'reserved' });
  }

  @Action({ ...REMOTE, writes: ['stage', 'trackingCode'] })
  async ship(order: State<Order>, _: undefined, context: ActionContext): Promise<State<Order>> {
    const trackingCode = await this.warehouse.ship(context.applicationId, context.idempotencyKey);
    return order.update({ stage: 'shipped', trackingCode });
  }

  @Action(REMOTE)
  async release(order: State<Order>, _: undefined, context: ActionContext): Promise<State<Order>> {
    await this.warehouse.release(context.applicationId, context.idempotencyKey);
    return order;
  }
}

/** The steps that move money. */
export class Billing {
  constructor(@inject(Payments) private readonly payments: Payments) {}

  @Action({ ...REMOTE, writes: ['stage', 'chargeId'] })
  async charge(order: State<Order>, _: undefined, context: ActionContext): Promise<State<Order>> {
    const cents = order.get('totalCents');
    const chargeId = await this.payments.charge(context.applicationId, cents, context.idempotencyKey);
    return order.update({ stage: 'charged', chargeId });
  }

  @Action(REMOTE)
  async refund(order: State<Order>, _: undefined, context: ActionContext): Promise<State<Order>> {
    await this.payments.refund(context.applicationId, context.idempotencyKey);
    return order;
  }
}
