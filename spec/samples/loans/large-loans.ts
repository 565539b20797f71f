import type { Stategate } from 'stategate';
import { LoanGraph } from '../../../samples/loans/loan/loan-graph';

/** The call that the sample's README shows: the open loans of 20,000 euros or more. */
export function countLargeOpenLoans(gate: Stategate): Promise<number> {
  return gate.count({ graph: LoanGraph, status: 'waiting', where: { cents: { gte: 2_000_000 } } });
}
