import { action, after, expr, onRequest, otherwise, type State, type StateStore, Stategate } from 'stategate';
import { graphOf, idle } from '../support/graphs';

export const HOUR = 3_600_000;

const pay = action({ input: String }, (state, problem) => {
  if (problem !== '') throw new Error(problem);
  return state;
});

const debit = action({}, (state: State<any>) => {
  throw new Error(state.get('problem'));
});

/** A graph with indexed keys of every type, a timer, and steps that can fail with any message. */
export const InvoiceGraph = graphOf(
  { issue: idle, remind: idle, pay, debit, file: idle, audit: idle },
  [
    ['issue', 'debit', expr("problem != ''")],
    ['issue', 'remind', after(HOUR)],
    [['issue', 'remind'], 'pay', onRequest()],
    ['pay', 'audit', expr('cents > 9000')],
    ['pay', 'file', otherwise],
  ],
  { cents: 0, payer: '', dueAt: null, problem: '' },
).toGraph('invoice', { index: ['cents', 'payer', 'dueAt'] });

/** Starts an invoice, as if some hours ago, and leaves it waiting to be paid. */
export function issue(store: StateStore, id: string, state: object = {}, hoursAgo = 0) {
  const gate = new Stategate({ store, clock: { now: () => Date.now() - hoursAgo * HOUR } });
  return gate.start(InvoiceGraph, { id, state, run: {} });
}

/** Stores an invoice that has failed with this message. */
export async function failInvoice(store: StateStore, id: string, message: string): Promise<void> {
  await expect(issue(store, id, { problem: message })).rejects.toThrow(message);
}
