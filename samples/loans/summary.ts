import type { Message, Stategate } from 'stategate';
import { TOO_LATE } from './deliver';
import { LoanGraph } from './loan/loan-graph';
import type { Unused } from './log';
import type { Delivery } from './messages';

/** Where the loans of a log stand. */
export interface Totals {
  readonly cases: number;
  readonly granted: number;
  readonly declined: number;
  readonly cancelled: number;
  readonly open: number;
  readonly grantedEuros: number;
}

const WAITING = { code: 'waiting', message: 'it is kept until the events before it have come' };

/** Reads from the store how each loan stands, and which messages it has not taken. */
export async function summarize(
  gate: Stategate,
  deliveries: readonly Delivery[],
): Promise<{ totals: Totals; unused: Unused[] }> {
  const counts = { cases: 0, granted: 0, declined: 0, cancelled: 0, open: 0 };
  let grantedCents = 0;
  const left = new Map<string, readonly Message[]>();
  for (const id of new Set(deliveries.map(({ event }) => event.loanId))) {
    // A message that is refused starts no loan.
    if ((await gate.find(id)) === undefined) continue;
    const { status, state } = await gate.resume(LoanGraph, id);
    const stage = state.get('stage');
    const outcome =
      status !== 'done' ? 'open' : stage === 'declined' || stage === 'cancelled' ? stage : 'granted';
    counts.cases++;
    counts[outcome]++;
    if (outcome === 'granted') grantedCents += state.get('cents');
    left.set(id, (await gate.messages(id)).items);
  }
  const unused = deliveries.flatMap(({ event, message }) => {
    const found = left.get(event.loanId)?.find(({ action }) => action === message.action);
    return found === undefined ? [] : [{ event, reason: reasonFor(found) }];
  });
  return { totals: { ...counts, grantedEuros: grantedCents / 100 }, unused };
}

function reasonFor({ status, rejection, error }: Message): Unused['reason'] {
  if (status === 'pending') return WAITING;
  return rejection ?? (error ? { code: 'failed', message: error.message } : TOO_LATE);
}
