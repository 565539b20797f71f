import { Action, type State } from 'stategate';
import { WithinLimit } from './filters';
import { LoanRequest, SignOff } from './inputs';
import type { Loan } from './loan';

/** Takes an application from its submission to a final offer, or ends it. */
export class Underwriting {
  @Action({ input: LoanRequest, filters: [WithinLimit], writes: ['stage', 'cents'] })
  submit(loan: State<Loan>, { cents }: LoanRequest): State<Loan> {
    return loan.update({ stage: 'submitted', cents });
  }

  @Action({ writes: ['stage'] })
  screen(loan: State<Loan>): State<Loan> {
    return loan.update({ stage: 'screened' });
  }

  @Action({ writes: ['stage'] })
  preaccept(loan: State<Loan>): State<Loan> {
    return loan.update({ stage: 'preaccepted' });
  }

  @Action({ writes: ['stage'] })
  accept(loan: State<Loan>): State<Loan> {
    return loan.update({ stage: 'accepted' });
  }

  @Action({ writes: ['stage'] })
  finalize(loan: State<Loan>): State<Loan> {
    return loan.update({ stage: 'finalized' });
  }

  @Action({ writes: ['stage'] })
  decline(loan: State<Loan>): State<Loan> {
    return loan.update({ stage: 'declined' });
  }

  @Action({ writes: ['stage'] })
  cancel(loan: State<Loan>): State<Loan> {
    return loan.update({ stage: 'cancelled' });
  }
}

/** The three sign-offs that a final offer needs. They run side by side, so each writes a key of its own. */
export class Closing {
  @Action({ input: SignOff, writes: ['approvedAt'] })
  approve(loan: State<Loan>, { time }: SignOff): State<Loan> {
    return loan.update({ approvedAt: time });
  }

  @Action({ input: SignOff, writes: ['registeredAt'] })
  register(loan: State<Loan>, { time }: SignOff): State<Loan> {
    return loan.update({ registeredAt: time });
  }

  @Action({ input: SignOff, writes: ['activatedAt'] })
  activate(loan: State<Loan>, { time }: SignOff): State<Loan> {
    return loan.update({ activatedAt: time });
  }
}
