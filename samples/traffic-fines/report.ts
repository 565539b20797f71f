import { printable } from '../common/printable';
import { formatCents } from './fine/money';
import type { Outbox } from './fine/outbox';
import type { Verdict } from './replay';
import type { Summary } from './summary';

/** One line that says what became of an event, and why. */
export function describeVerdict({ event, rejection }: Verdict): string {
  const what = `${event.fineId} ${event.activity}`;
  return printable(
    rejection === undefined
      ? `line ${event.line}: accepted ${what}`
      : `line ${event.line}: REJECTED ${what}: ${rejection.message} (${rejection.code})`,
  );
}

/** The totals, for a person to read. */
export function describeTotals(summary: Summary, outbox: Outbox): string {
  return [
    `Events:  ${summary.events} (${summary.accepted} accepted, ${summary.rejected} rejected)`,
    `Fines:   ${summary.cases} (${summary.settled} settled)`,
    `Euros:   ${formatCents(summary.paidCents)} paid, ${formatCents(summary.outstandingCents)} outstanding`,
    `Demands: ${outbox.sentTo('offender').length} to offenders, ${outbox.sentTo('collection agency').length} to the collection agency, sent by this run`,
  ].join('\n');
}
