import { Injectable } from '@nestjs/common';
import { Action, type State, type StepContext, type TransactionContext, type Valid } from 'stategate';
import { type Accepted, type Claim, DAY, Payment, Submission } from './claim';
import { IsManager, PaysInFull, WithinLimit } from './filters';
import { LedgerRow, Notice } from './tables';

/** All that can happen to a claim. A `transactional` step and its rows are committed together, or not at all. */
@Injectable()
export class ClaimsService {
  @Action({
    input: Submission,
    filters: [WithinLimit],
    writes: ['stage', 'employee', 'manager', 'cents', 'purpose', 'dueAt'],
  })
  submit(
    claim: State<Claim>,
    { employee, manager, cents, purpose }: Valid<Accepted, Submission>,
    { now }: StepContext,
  ): State<Claim> {
    return claim.update({ employee, manager, cents, purpose, stage: 'submitted', dueAt: now + 7 * DAY });
  }

  @Action({ filters: [IsManager], writes: ['stage', 'dueAt'] })
  approve(claim: State<Claim>): State<Claim> {
    return claim.update({ stage: 'approved', dueAt: null });
  }

  @Action({ filters: [IsManager], writes: ['stage', 'dueAt'] })
  decline(claim: State<Claim>): State<Claim> {
    return claim.update({ stage: 'declined', dueAt: null });
  }

  @Action({ transactional: true })
  async remind(
    claim: State<Claim>,
    _: undefined,
    { transaction, applicationId }: TransactionContext,
  ): Promise<State<Claim>> {
    await transaction.insert(Notice, {
      claimId: applicationId,
      recipient: claim.get('manager'),
      kind: 'reminder',
    });
    return claim;
  }

  @Action({ transactional: true, writes: ['stage', 'dueAt'] })
  async expire(
    claim: State<Claim>,
    _: undefined,
    { transaction, applicationId }: TransactionContext,
  ): Promise<State<Claim>> {
    await transaction.insert(Notice, {
      claimId: applicationId,
      recipient: claim.get('employee'),
      kind: 'expired',
    });
    return claim.update({ stage: 'expired', dueAt: null });
  }

  // The provider has had its 202 and will not call again, so a passing fault must not set the message aside.
  @Action({
    input: Payment,
    filters: [PaysInFull],
    transactional: true,
    retry: { attempts: 5 },
    writes: ['stage'],
  })
  async pay(
    claim: State<Claim>,
    { paymentId, cents }: Payment,
    { transaction, applicationId }: TransactionContext,
  ): Promise<State<Claim>> {
    await transaction.insert(LedgerRow, {
      claimId: applicationId,
      paymentId,
      employee: claim.get('employee'),
      cents,
    });
    return claim.update({ stage: 'paid' });
  }
}
