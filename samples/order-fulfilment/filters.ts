import { type ActionContext, Filter, ok, type Outcome, reject, type State } from 'stategate';
import type { ApproveOrder } from './inputs';
import type { Order, User } from './order';

/** An approval, and the manager who gave it. */
export interface Approval {
  readonly managerId: string;
  readonly limitCents: number;
}

/** Passes an approval if the caller is a manager. Who approves is never taken from the input. */
@Filter()
export class CallerIsManager {
  filter(_: State<Order>, input: ApproveOrder, context: ActionContext): Outcome<Approval, 'not_a_manager'> {
    const user = context.caller as User | undefined;
    return user?.role === 'manager'
      ? ok({ managerId: user.id, limitCents: input.limitCents })
      : reject('not_a_manager', 'Only a manager may approve an order');
  }
}

/** Passes an approval that covers the order's total. */
@Filter()
export class CoversTotal {
  filter(order: State<Order>, approval: Approval): Outcome<Approval, 'over_limit'> {
    const total = order.get('totalCents');
    return total <= approval.limitCents
      ? ok(approval)
      : reject('over_limit', `The order comes to ${total} cents, more than ${approval.limitCents}`);
  }
}
