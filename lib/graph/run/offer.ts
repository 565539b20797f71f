// What a parent notes of the requests that its children accept.
import type { Inside } from '../../records/position';

/** What callers may ask of a subgraph's child or of branches, and until when. */
export type Offer = Pick<Inside, 'available' | 'until' | 'dueAt'>;

/** The offer of a child that waits for nobody. */
export const NO_OFFER: Offer = { available: [], until: undefined, dueAt: undefined };

/** What a `parallel` offers, given an offer for each branch. Each fires its own timers, so the parent has no `dueAt`. */
export function joinOffers(branches: readonly string[], offers: readonly Offer[]): Offer {
  const offered = offers.flatMap(({ available, until, dueAt }, index) =>
    available
      .map((name, at) => ({ name, until: (until === undefined ? dueAt : until[at]) ?? null }))
      .filter(({ name }) => name.split('/', 1)[0] === branches[index]),
  );
  return {
    available: offered.map(({ name }) => name),
    until: offered.some(({ until }) => until !== null) ? offered.map(({ until }) => until) : undefined,
  };
}
