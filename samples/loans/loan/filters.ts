import { Filter, ok, type Outcome, reject, type State } from 'stategate';
import type { LoanRequest } from './inputs';
import type { Loan } from './loan';

const LIMIT_CENTS = 1_000_000_000_000;

/** Passes a request for no more than the bank lends. */
@Filter()
export class WithinLimit {
  filter(_: State<Loan>, request: LoanRequest): Outcome<LoanRequest, 'over_limit'> {
    return request.cents <= LIMIT_CENTS
      ? ok(request)
      : reject('over_limit', 'the bank lends at most ten billion euros');
  }
}
