import type { LogEvent } from '../../../samples/loans/log';
import type { Totals } from '../../../samples/loans/summary';

/** The activities of a granted loan. The last three may come in any order. */
export const TO_GRANT = [
  'SUBMITTED',
  'PARTLYSUBMITTED',
  'PREACCEPTED',
  'ACCEPTED',
  'FINALIZED',
  'APPROVED',
  'REGISTERED',
  'ACTIVATED',
].map((name) => `A_${name}`);

/** The totals of loans.csv, which were computed independently. */
export const WHOLE_LOG: Totals = {
  cases: 3272,
  granted: 567,
  declined: 1900,
  cancelled: 705,
  open: 100,
  grantedEuros: 9_098_154,
};

/** How many of its open loans are for 20,000 euros or more, also computed independently. */
export const LARGE_AND_OPEN = 39;

/** The totals of a log with known activities and plain amounts, computed without the sample or the engine. */
export function expectedTotals(events: readonly LogEvent[]): Totals {
  const totals = { cases: 0, granted: 0, declined: 0, cancelled: 0, open: 0, grantedEuros: 0 };
  const loans = new Map<string, LogEvent[]>();
  for (const event of events) loans.set(event.loanId, [...(loans.get(event.loanId) ?? []), event]);
  for (const rows of loans.values()) {
    const names = rows.map(({ activity }) => activity);
    const end = names.findIndex((name) => name === 'A_DECLINED' || name === 'A_CANCELLED');
    const beforeEnd = end === -1 ? names : names.slice(0, end);
    totals.cases++;
    if (TO_GRANT.every((name) => beforeEnd.includes(name))) {
      totals.granted++;
      totals.grantedEuros += Number(rows[names.indexOf('A_SUBMITTED')]!.amount);
    } else if (end === -1 || !names.includes('A_SUBMITTED')) totals.open++;
    else totals[names[end] === 'A_DECLINED' ? 'declined' : 'cancelled']++;
  }
  return totals;
}

/** The events of the first `count` loans of a log. */
export function firstLoans(events: readonly LogEvent[], count: number): LogEvent[] {
  const ids = new Set([...new Set(events.map(({ loanId }) => loanId))].slice(0, count));
  return events.filter(({ loanId }) => ids.has(loanId));
}
