import { actionsOf, bind, Graph, onRequest, type Transition } from 'stategate';
import { Bookkeeping, SendFine, SendForCollection } from './actions';
import { ACTIVITIES, type Activity, APPEAL_STEPS, type Fine, hasHappened } from './fine';

const books = actionsOf(Bookkeeping);

const actions = {
  'Create Fine': books.create,
  'Send Fine': SendFine,
  'Insert Fine Notification': books.notify,
  'Add penalty': books.addPenalty,
  Payment: books.pay,
  'Send for Credit Collection': SendForCollection,
  'Insert Date Appeal to Prefecture': bind(books.appeal, { activity: 'Insert Date Appeal to Prefecture' }),
  'Send Appeal to Prefecture': bind(books.appeal, { activity: 'Send Appeal to Prefecture' }),
  'Receive Result Appeal from Prefecture': bind(books.appeal, {
    activity: 'Receive Result Appeal from Prefecture',
  }),
  'Notify Result Appeal to Offender': bind(books.appeal, { activity: 'Notify Result Appeal to Offender' }),
  'Appeal to Judge': bind(books.appeal, { activity: 'Appeal to Judge' }),
};

const state: Fine = { amountCents: 0, expenseCents: 0, paidCents: 0, happened: [] };

/** Open after any activity, until it has happened. */
function once(activity: Activity): Transition<Fine, Activity> {
  return [ACTIVITIES, activity, onRequest<Fine>((fine) => !hasHappened(fine, activity))];
}

/**
 * The life of one fine. The graph says what may be asked for: creation first, then payments at any time
 * and everything else once. Filters judge the rest, because they can say why they refuse.
 */
@Graph({
  name: 'fine',
  state,
  actions,
  transitions: [
    [ACTIVITIES, 'Payment', onRequest()],
    once('Send Fine'),
    once('Insert Fine Notification'),
    once('Add penalty'),
    once('Send for Credit Collection'),
    ...APPEAL_STEPS.map(once),
  ],
  entrypoint: 'Create Fine',
})
export class FineGraph {
  declare state: Fine;
  declare actions: typeof actions;
}
