import { InjectRepository } from '@nestjs/typeorm';
import { type ActionContext, Filter, ok, type Outcome, reject, type State } from 'stategate';
import type { Repository } from 'typeorm';
import type { Accepted, Claim, Payment, Submission } from './claim';
import { Employee } from './tables';

/** Passes a claim that is within its employee's limit, and adds who they are. */
@Filter()
export class WithinLimit {
  constructor(@InjectRepository(Employee) private readonly employees: Repository<Employee>) {}

  async filter(
    _: State<Claim>,
    { cents, purpose }: Submission,
    { caller }: ActionContext,
  ): Promise<Outcome<Accepted, 'unknown_employee' | 'over_limit'>> {
    const employee = typeof caller === 'string' ? await this.employees.findOneBy({ name: caller }) : null;
    if (employee === null) return reject('unknown_employee', 'Only an employee can claim expenses.');
    return cents <= employee.limitCents
      ? ok({ cents, purpose, employee: employee.name, manager: employee.manager })
      : reject('over_limit', `A claim of yours can be at most ${employee.limitCents} cents.`);
  }
}

/** Passes a call by the claim's manager. */
@Filter()
export class IsManager {
  filter(
    claim: State<Claim>,
    input: undefined,
    { caller }: ActionContext,
  ): Outcome<undefined, 'not_manager'> {
    return caller === claim.get('manager')
      ? ok(input)
      : reject('not_manager', "Only the employee's manager can decide.");
  }
}

/** Passes a payment of exactly what was claimed. */
@Filter()
export class PaysInFull {
  filter(claim: State<Claim>, payment: Payment): Outcome<Payment, 'wrong_amount'> {
    return payment.cents === claim.get('cents')
      ? ok(payment)
      : reject('wrong_amount', `The claim is for ${claim.get('cents')} cents.`);
  }
}
