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

/** Names the transitions between two actions. A journal does not say which was taken, but for `onError`. */
export function linkKey(from: string | null, to: string, onError: boolean): string {
  return JSON.stringify([from, to, onError]);
}

/** The path taken up to and including step `upTo`. */
export function trailOf(steps: readonly StepSummary[], upTo = Infinity): Trail {
  const links = new Map<string, number>();
  const visited = new Set<string>();
  const failed = new Set<string>();
  let position: Trail['position'];
  let latest: string | undefined;
  let unfinished: string | undefined;
  for (const { sequence, kind, action, from, detour, at } of steps) {
    if (sequence > upTo) break;
    if (at !== undefined) position = at;
    latest = undefined;
    if (action === undefined || !ENTERING.has(kind)) continue;
    visited.add(action);
    if (kind === 'failure') failed.add(action);
    else failed.delete(action);
    if (from === undefined) continue;
    latest = linkKey(from, action, detour === true);
    // An action that waits or fails, and then ends, was entered once.
    if (latest !== unfinished) links.set(latest, (links.get(latest) ?? 0) + 1);
    unfinished = kind === 'step' ? undefined : latest;
  }
  return { links, visited, failed, position, latest };
}
