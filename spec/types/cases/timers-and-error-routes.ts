import { expectTypeOf } from 'expect-type';
import { action, after, and, ApplicationBuilder, expr, Graph, onError, type State, when } from 'stategate';
import { actions, type Fine } from './graph-decorator';

class Declined extends Error {
  constructor(readonly reason: number) {
    super();
  }
}
abstract class Outage extends Error {}

const state: Fine = { phase: 'new', payments: [] };

@Graph({
  name: 'deadlines',
  state,
  actions,
  transitions: [
    ['pay', 'create', after(1000)],
    ['pay', 'create', after(1000, when({ phase: 'open' }))],
    ['pay', 'create', after(1000, expr('payments.length > 0'))],
    ['pay', 'create', after(1000, (now) => now.get('payments').length === 0)],
    ['pay', 'create', onError(Declined)],
    ['pay', 'create', onError(Outage)],
    [['create', 'pay'], 'create', onError()],
  ],
  entrypoint: 'create',
})
export class DeadlineGraph {}

export const handler = action({}, (now: State<Fine>, _, context) => {
  expectTypeOf(context.error).toBeUnknown();
  return now;
});

export const deadline = after(1000);
export const route = onError(Declined);

const builder = new ApplicationBuilder().withState(state).withActions(actions);
builder.withTransitions(['pay', 'create', deadline], ['pay', 'create', route]);
// error: 'string' is not assignable to parameter of type 'number'
after('1d');
// error: Did you mean to write 'phase'?
builder.withTransitions(['pay', 'create', after(1, when({ phaze: 'open' }))]);
// error: '"phaze"' is not assignable
builder.withTransitions(['pay', 'create', after(1, (now) => now.get('phaze') === 'open')]);
// error: 'string' is not assignable
onError('Declined');
// error: Expected 0-1 arguments
onError(Declined, Outage);
// error: is not assignable
builder.withTransitions(['pay', 'create', and(deadline, when({ phase: 'open' }))]);
// error: is not assignable
builder.withTransitions(['pay', 'create', after(1, route)]);
