import { Random } from '../world/random';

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

/** The same for what comes with an inbox. A store written for the first release has none. */
const INBOX_ODDS = {
  // What graphs are made of
  deadlines: 0.45,
  reminders: 0.35,
  anywhere: 0.4,
  cleanUps: 0.55,
  parallel: 0.5,
  cancelOnFailure: 0.5,
  stepsSend: 0.35,
  // What callers do
  messages: 0.7,
  cancels: 0.55,
  shortcuts: 0.4,
  operators: 0.5,
};

/** What one seed has switched on. */
export type Features = Readonly<Record<keyof typeof ODDS | keyof typeof INBOX_ODDS, boolean>>;

/** Picks a seed's features. Every third seed does without the inbox, so that nothing cuts its long runs short. */
export function chooseFeatures(random: Random, seed: number): Features {
  const choose = (odds: object, by: Random) =>
    Object.fromEntries(Object.entries(odds).map(([name, each]) => [name, by.chance(each)]));
  const basic = choose(ODDS, random);
  if (seed % 3 === 0) return basic as Features;
  return { ...basic, ...choose(INBOX_ODDS, new Random(-seed)), oldStore: false } as Features;
}
