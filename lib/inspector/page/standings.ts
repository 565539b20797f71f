import type { Place } from '../protocol';
import { address } from './route';

/** Every status, with the two conclusions in place of `done`. */
export const STANDINGS = ['waiting', 'ready', 'halted', 'stuck', 'failed', 'completed', 'cancelled'];

/** Whether applications that stand so are done. */
export function isConclusion(standing: string): boolean {
  return standing === 'completed' || standing === 'cancelled';
}

/** How many applications stand so, at any action. */
export function countOf(places: readonly Place[], standing: string): number {
  return places.reduce((sum, place) => sum + (place.standing === standing ? place.count : 0), 0);
}

/** The link to the applications that stand so, and with `action` only those that last completed it. */
export function standingLink(graph: string, standing: string, action?: string | null): string {
  return address('#/', {
    graph,
    [isConclusion(standing) ? 'conclusion' : 'status']: standing,
    action: action === null ? '' : action,
  });
}
