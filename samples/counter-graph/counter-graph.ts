import { actionsOf, type Application, ApplicationBuilder, bind, expr, otherwise } from 'stategate';
import { add, Approvals, type Counter, Finish } from './actions';

const actions = { count: bind(add, { step: 1 }), approve: actionsOf(Approvals).approve, finish: Finish };

/** An application that counts to ten, waits for a person's approval, then finishes. */
export function buildCounter(): Application<Counter, typeof actions> {
  return new ApplicationBuilder()
    .withState<Counter>({ counter: 0, approvedBy: null })
    .withActions(actions)
    .withTransitions(
      ['count', 'count', expr('counter < 10')],
      ['count', 'approve', otherwise],
      ['approve', 'finish'],
    )
    .withEntrypoint('count')
    .build();
}
