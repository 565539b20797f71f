import { actionsOf, anywhere, Graph, onRequest, parallel } from 'stategate';
import type { Loan } from './loan';
import { Closing, Underwriting } from './services';

const { approve, register, activate } = actionsOf(Closing);

const actions = {
  ...actionsOf(Underwriting),
  grant: parallel({ approve, register, activate }),
};

const state: Loan = { stage: 'new', cents: 0, approvedAt: null, registeredAt: null, activatedAt: null };

/** The life of one loan. A message that comes early waits until its action is available. */
@Graph({
  name: 'loan',
  index: ['cents', 'stage'],
  state,
  actions,
  transitions: [
    ['submit', 'screen', onRequest()],
    ['screen', 'preaccept', onRequest()],
    ['preaccept', 'accept', onRequest()],
    ['accept', 'finalize', onRequest()],
    ['finalize', 'grant'],
    [anywhere, 'decline', onRequest()],
    [anywhere, 'cancel', onRequest()],
  ],
  entrypoint: 'submit',
})
export class LoanGraph {
  declare state: Loan;
  declare actions: typeof actions;
}
