import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Stategate } from 'stategate';
import { advance, send } from './deliver';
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

  // By event, since what is delivered twice may be refused twice.
  const refused = new Map<LogEvent, Unused>();
  for (const delivery of withProgress('Sending', arrivals)) {
    const { event } = delivery;
    const reason = await send(gate, delivery);
    if (reason !== undefined) refused.set(event, { event, reason });
    // SQLite answers without waiting, so Ctrl-C would otherwise go unheard until the end.
    await nextTurn();
  }

  const sent = arrivals.filter(({ event }) => !refused.has(event));
  for (const id of withProgress('Advancing', [...new Set(sent.map(({ event }) => event.loanId))])) {
    await advance(gate, id);
    await nextTurn();
  }

  const { totals, unused: untaken } = await summarize(gate, deliveries);
  const unused = [...unsent, ...refused.values(), ...untaken];
  return { totals, unused: unused.sort((a, b) => a.event.line - b.event.line) };
}
