import { balanceOf } from './fine/fine';
import type { Replay } from './replay';

/** The totals of a replay. */
export interface Summary {
  readonly cases: number;
  readonly events: number;
  readonly accepted: number;
  readonly rejected: number;
  readonly paidCents: number;
  readonly outstandingCents: number;
  /** How many fines have nothing left to pay. */
  readonly settled: number;
}

/** Adds a replay up. The money comes from the fines' states, so a rejected event cannot count. */
export function summarize({ verdicts, fines }: Replay): Summary {
  const states = [...fines.values()];
  const rejected = verdicts.filter(({ rejection }) => rejection !== undefined).length;
  return {
    cases: states.length,
    events: verdicts.length,
    accepted: verdicts.length - rejected,
    rejected,
    paidCents: states.reduce((sum, fine) => sum + fine.get('paidCents'), 0),
    outstandingCents: states.reduce((sum, fine) => sum + balanceOf(fine), 0),
    settled: states.filter((fine) => balanceOf(fine) === 0).length,
  };
}
