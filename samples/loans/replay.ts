import type { Stategate } from 'stategate';
import { catchUp, deliver } from './deliver';
import { LoanGraph } from './loan/loan-graph';
import type { LogEvent, Unused } from './log';
import { toMessages } from './messages';
import { withProgress } from './progress';
import { shuffleWithRepeats } from './shuffle';
import { summarize, type Totals } from './summary';

/** What a replay gives. */
export interface Replay {
  readonly totals: Totals;
  /** Every event that no loan took, in the order of the log. */
  readonly unused: readonly Unused[];
}

/** Sends a log's events to their loans: in order, or with a `seed` in random order and some of them twice. */
export async function replay(gate: Stategate, events: readonly LogEvent[], seed?: string): Promise<Replay> {
  const { deliveries, unused: unsent } = toMessages(events);
  const arrivals = seed === undefined ? deliveries : shuffleWithRepeats(deliveries, seed);

  const scheduler = gate.scheduler({ graphs: [LoanGraph] }).start();
  const refused = await deliver(gate, withProgress('Sending', arrivals)).finally(() => scheduler.stop());

  // A server would leave its scheduler running. This program must know that nothing is left to do.
  const ids = new Set(deliveries.map(({ event }) => event.loanId));
  for (const id of withProgress('Finishing', [...ids])) await catchUp(gate, id);

  const { totals, unused: untaken } = await summarize(gate, deliveries);
  // What was delivered twice may have been refused twice.
  const unused = new Map([...unsent, ...refused, ...untaken].map((one) => [one.event, one]));
  return { totals, unused: [...unused.values()].sort((a, b) => a.event.line - b.event.line) };
}
