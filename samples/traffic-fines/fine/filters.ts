import { Filter, ok, type Outcome, reject, type State } from 'stategate';
import { balanceOf, type Fine, hasHappened } from './fine';
import type { Payment } from './inputs';
import { formatCents } from './money';

/** Passes a payment of at least one cent. */
@Filter()
export class IsPositive {
  filter(_: State<Fine>, payment: Payment): Outcome<Payment, 'payment_not_positive'> {
    return payment.cents > 0
      ? ok(payment)
      : reject('payment_not_positive', `a payment must be positive, not ${formatCents(payment.cents)}`);
  }
}

/** Passes a payment of no more than is owed. */
@Filter()
export class WithinBalance {
  filter(fine: State<Fine>, payment: Payment): Outcome<Payment, 'payment_exceeds_balance'> {
    const balance = balanceOf(fine);
    if (payment.cents <= balance) return ok(payment);
    const message = `${formatCents(payment.cents)} exceeds the balance of ${formatCents(balance)}`;
    return reject('payment_exceeds_balance', message);
  }
}

/** Passes any input on, once the fine was sent. */
@Filter()
export class WasSent {
  filter<T>(fine: State<Fine>, input: T): Outcome<T, 'not_sent'> {
    return hasHappened(fine, 'Send Fine') ? ok(input) : reject('not_sent', 'the fine has not been sent');
  }
}

/** Passes any input on, once the offender was notified. */
@Filter()
export class WasNotified {
  filter<T>(fine: State<Fine>, input: T): Outcome<T, 'not_notified'> {
    return hasHappened(fine, 'Insert Fine Notification')
      ? ok(input)
      : reject('not_notified', 'the offender has not been notified');
  }
}

/** Passes any input on, once a penalty was added. */
@Filter()
export class HasPenalty {
  filter<T>(fine: State<Fine>, input: T): Outcome<T, 'no_penalty'> {
    return hasHappened(fine, 'Add penalty') ? ok(input) : reject('no_penalty', 'no penalty has been added');
  }
}

/** What is owed on a fine that is not settled. */
export interface Debt {
  readonly cents: number;
}

/** Gives the debt, unless there is none. */
@Filter()
export class IsUnsettled {
  filter(fine: State<Fine>, _: undefined): Outcome<Debt, 'already_settled'> {
    const cents = balanceOf(fine);
    return cents > 0 ? ok({ cents }) : reject('already_settled', 'the fine is already settled');
  }
}
