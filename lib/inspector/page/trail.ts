import type { StepSummary } from '../protocol';

/** Entries that mean that an action was entered. */
const ENTERING = new Set(['step', 'failure', 'wait']);

/** Where an application has been. */
export interface Trail {
  /** How often each link was taken, by {@link linkKey}. */
  readonly links: ReadonlyMap<string, number>;
  readonly visited: ReadonlySet<string>;
  /** The actions whose latest run failed. */
  readonly failed: ReadonlySet<string>;
  /** Null is the start. */
  readonly position: string | null | undefined;
  /** The link that the last step took. */
  readonly latest: string | undefined;
}

/** The source of the transitions from `anywhere`. No action has an empty name, though one may be called `*`. */
export const ANYWHERE = '';

/** All that a journal says of the transition that was taken. */
export type Way = 'plain' | 'onError' | 'onCancel';

/** Names the transitions between two actions that a journal does not tell apart. */
export function linkKey(from: string | null, to: string, way: Way): string {
  return JSON.stringify([from, to, way]);
}

/** The path taken up to and including step `upTo`. `known` has the keys of the graph's links. */
export function trailOf(steps: readonly StepSummary[], known: ReadonlySet<string>, upTo = Infinity): Trail {
  const links = new Map<string, number>();
  const visited = new Set<string>();
  const failed = new Set<string>();
  let position: Trail['position'];
  let latest: string | undefined;
  let unfinished: string | undefined;
  for (const { sequence, kind, action, from, detour, cleansUp, at } of steps) {
    if (sequence > upTo) break;
    if (at !== undefined) position = at;
    latest = undefined;
    if (action === undefined || !ENTERING.has(kind)) continue;
    visited.add(action);
    if (kind === 'failure') failed.add(action);
    else failed.delete(action);
    if (from === undefined) continue;
    const way = detour ? 'onError' : cleansUp ? 'onCancel' : 'plain';
    const [own, general] = [linkKey(from, action, way), linkKey(ANYWHERE, action, way)];
    latest = !known.has(own) && known.has(general) ? general : own;
    // An action that waits or fails, and then ends, was entered once.
    if (latest !== unfinished) links.set(latest, (links.get(latest) ?? 0) + 1);
    unfinished = kind === 'step' ? undefined : latest;
  }
  return { links, visited, failed, position, latest };
}
