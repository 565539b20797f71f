// A deterministic simulation: one seed decides the graphs, the calls, the faults and their timing.
//
//   plan/     random graphs as plain data, and a model of what they allow
//   program/  the real graphs and actions for them
//   world/    virtual time, processes, the faulty store, the provider's ledger, and what was observed
//   drive/    the calls: a workload and schedulers under faults, and then a calm in which all must come to rest
//   checks/   the invariants
import { MemoryStore, type StateStore, type StoreOptions } from 'stategate';
import { checkCalls } from './checks/calls';
import { checkEffects } from './checks/effects';
import { checkLogs } from './checks/schedulers';
import { settle } from './drive/settle';
import { Workload } from './drive/workload';
import { describeSpec, graphsIn } from './plan/specs';
import { LEASE_MS, type Violation, World } from './world/world';

/** Far more than any run needs. */
const MAX_TIMERS = 30_000;

/** Makes the store that a run's processes share. It must answer without real timers or I/O, and go by `Date.now()`. */
export type StoreMaker = (options: StoreOptions) => StateStore;

/** What came of one seed. */
export interface Simulation {
  readonly seed: number;
  /** The features and graphs, as text. */
  readonly setting: readonly string[];
  readonly history: readonly string[];
  readonly violations: readonly Violation[];
  /** How often each kind of thing happened. */
  readonly counters: Readonly<Record<string, number>>;
}

/** A store that forgets nothing by itself. */
export const inMemory: StoreMaker = (options) => new MemoryStore({ ...options, journalLimit: Infinity });

/** Runs one seed. It takes over the process's clock and timers meanwhile, so run one at a time. */
export async function simulate(seed: number, makeStore = inMemory): Promise<Simulation> {
  const world = new World(seed, makeStore({ leaseMs: LEASE_MS }));
  try {
    const hasEnded = await world.time.run(async () => {
      await new Workload(world).run();
      await settle(world);
      checkCalls(world);
      checkEffects(world);
      checkLogs(world);
    }, MAX_TIMERS);
    const open = world.calls.filter(({ outcome }) => outcome === undefined).map(({ label }) => label);
    if (!hasEnded) world.fail('nothing stalls', `These calls never end: ${open.join(', ')}`);
  } catch (error) {
    world.fail('unexpected error', (error as Error).stack ?? String(error));
  } finally {
    await world.store.close();
  }
  const { history, violations, counters, roots } = world;
  const features = Object.keys(world.features).filter((name) => world.features[name]);
  const setting = [`features: ${features.join(' ')}`, ...roots.flatMap(graphsIn).map(describeSpec)];
  return { seed, setting, history, violations, counters };
}
