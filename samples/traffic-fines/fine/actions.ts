import { inject } from 'inversify';
import { Action, type ActionContext, type State, type Valid } from 'stategate';
import {
  type Debt,
  HasPenalty,
  IsPositive,
  IsUnsettled,
  WasNotified,
  WasSent,
  WithinBalance,
} from './filters';
import { balanceOf, type Fine } from './fine';
import { AppealStep, Charge, Payment } from './inputs';
import { Outbox } from './outbox';

/** The activities that only change the books, one method each. */
export class Bookkeeping {
  @Action({ input: Charge, writes: ['amountCents', 'happened'] })
  create(fine: State<Fine>, amount: Charge): State<Fine> {
    return fine.update({ amountCents: amount.cents }).append({ happened: 'Create Fine' });
  }

  @Action({ filters: [WasSent], writes: ['happened'] })
  notify(fine: State<Fine>): State<Fine> {
    return fine.append({ happened: 'Insert Fine Notification' });
  }

  /** The charge is the fine's new amount, not an addition to it. */
  @Action({ input: Charge, filters: [WasNotified], writes: ['amountCents', 'happened'] })
  addPenalty(fine: State<Fine>, total: Charge): State<Fine> {
    return fine.update({ amountCents: total.cents }).append({ happened: 'Add penalty' });
  }

  @Action({ input: Payment, filters: [IsPositive, WithinBalance], writes: ['paidCents', 'happened'] })
  pay(fine: State<Fine>, payment: Payment): State<Fine> {
    return fine.increment({ paidCents: payment.cents }).append({ happened: 'Payment' });
  }

  @Action({ input: AppealStep, writes: ['happened'] })
  appeal(fine: State<Fine>, { activity }: AppealStep): State<Fine> {
    return fine.append({ happened: activity });
  }
}

/** Posts the fine to the offender, who also bears the expense. */
@Action({ input: Charge, writes: ['expenseCents', 'happened'] })
export class SendFine {
  constructor(@inject(Outbox) private readonly outbox: Outbox) {}

  run(fine: State<Fine>, expense: Charge, { applicationId, idempotencyKey }: ActionContext): number {
    const cents = balanceOf(fine) + expense.cents;
    this.outbox.send({ to: 'offender', fineId: applicationId, cents }, idempotencyKey);
    return expense.cents;
  }

  update(expenseCents: number, fine: State<Fine>): State<Fine> {
    return fine.update({ expenseCents }).append({ happened: 'Send Fine' });
  }
}

/** Hands the debt to a collection agency. */
@Action({ filters: [HasPenalty, IsUnsettled], writes: ['happened'] })
export class SendForCollection {
  constructor(@inject(Outbox) private readonly outbox: Outbox) {}

  run(_: State<Fine>, debt: Valid<Debt, undefined>, { applicationId, idempotencyKey }: ActionContext): void {
    this.outbox.send({ to: 'collection agency', fineId: applicationId, cents: debt.cents }, idempotencyKey);
  }

  update(_: void, fine: State<Fine>): State<Fine> {
    return fine.append({ happened: 'Send for Credit Collection' });
  }
}
