import type { Random } from '../world/random';

/** How likely a seed is to switch each thing on. Runs that lack most things get deep into the rest. */
const ODDS = {
  // What graphs are made of
  inputs: 0.7,
  requests: 0.7,
  timers: 0.5,
  conditions: 0.4,
  loops: 0.3,
  errorRoutes: 0.6,
  retries: 0.4,
  longBackoff: 0.6,
  subgraphs: 0.7,
  fanOut: 0.5,
  compensation: 0.6,
  irreversible: 0.5,
  timelines: 0.3,
  // What user code does wrong
  throwing: 0.55,
  rejecting: 0.2,
  failingCompensation: 0.2,
  slowSteps: 0.25,
  killing: 0.15,
  // What callers do
  badInput: 0.5,
  keys: 0.6,
  aborts: 0.3,
  halts: 0.2,
  childCalls: 0.5,
  undo: 0.5,
  prune: 0.3,
  delete: 0.25,
  fork: 0.3,
  schedulers: 0.6,
  startedSchedulers: 0.3,
  workers: 0.4,
  clockJumps: 0.4,
  deployments: 0.4,
  // What goes wrong around them
  crashes: 0.35,
  failedCalls: 0.3,
  lostReplies: 0.3,
  lateWrites: 0.25,
  pauses: 0.3,
  silences: 0.25,
  partitions: 0.25,
  oldStore: 0.3,
};

/** What one seed has switched on. */
export type Features = Readonly<Record<keyof typeof ODDS, boolean>>;

/** Picks a seed's features. */
export function chooseFeatures(random: Random): Features {
  return Object.fromEntries(
    Object.entries(ODDS).map(([name, odds]) => [name, random.chance(odds)]),
  ) as Features;
}
