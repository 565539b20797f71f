import type { GraphShape } from '../protocol';
import { linkKey } from './trail';

/** One arrow, which stands for the transitions between two actions. */
export interface Link {
  readonly key: string;
  /** Null is the start. */
  readonly from: string | null;
  readonly to: string;
  readonly kind: string;
  readonly label: string;
}

/** A graph's arrows, with the one to its entrypoint first. */
export function linksOf({ entrypoint, transitions }: GraphShape): Link[] {
  const links = new Map<string, Link>();
  for (const { from, to, kind, label } of [
    { from: null, to: entrypoint, kind: 'automatic', label: '' },
    ...transitions,
  ]) {
    const key = linkKey(from, to, kind === 'onError');
    const labels = new Set([links.get(key)?.label, label].filter(Boolean));
    links.set(key, { key, from, to, kind, label: [...labels].join(' | ') });
  }
  return [...links.values()];
}

/** Whether drawing every arrow would hide the path. */
export function isDense({ actions, transitions }: GraphShape): boolean {
  return transitions.length > 24 && transitions.length > 2.5 * actions.length;
}
