import { WORKER_LEASE_MS } from '../bullmq/worker-process';
import type { FaultyProxy } from '../services/proxy';
import type { Random } from '../simulation/world/random';
import { pause } from '../support/helpers';
import type { Fleet } from './fleet';
import type { Servers, Target } from './servers';

/** One kind of trouble. */
export interface Fault {
  readonly name: string;
  /** It comes about once in so many orders, and at least once in a run. */
  readonly every: number;
  /** Makes it happen, and resolves when it is over. Gives how many things it hit. */
  strike(random: Random): Promise<number>;
  /** What {@link strike} counts. */
  readonly unit: string;
}

/** How long a fault waits for something to hit. */
const PATIENCE_MS = 30_000;

/** Every fault that a run has. */
export function faultsOf({ store, queue }: Servers, fleet: Fleet, backend: string): Fault[] {
  const kill = async () => Number(await fleet.killInCharge(PATIENCE_MS));
  return [
    { name: 'worker kill', every: 500, unit: 'charges under way', strike: kill },
    restart('PostgreSQL', store),
    ...(backend === 'redis' ? [restart('Redis', queue)] : []),
    ...networkFaults('store', store.proxy),
    ...networkFaults('queue', queue.proxy),
  ];
}

function restart(name: string, { server, proxy }: Target): Fault {
  return {
    name: `${name} restart`,
    every: 5000,
    unit: 'connections',
    async strike(random) {
      const { connections } = proxy;
      await server.stop('immediate');
      await pause(random.int(0, 1500));
      await server.start();
      return connections;
    },
  };
}

function networkFaults(name: string, proxy: FaultyProxy): Fault[] {
  /** Picks some connections, or all. */
  const some = (random: Random) => {
    const share = random.pick([0.3, 0.6, 1]);
    return () => random.chance(share);
  };
  return [
    {
      name: `${name} stall`,
      every: 1000,
      unit: 'connections in use',
      strike: (random) =>
        untilHit(
          300,
          () => proxy.hits.stalled,
          () => proxy.stall(some(random)),
        ),
    },
    {
      name: `${name} partition`,
      every: 3000,
      unit: 'connections in use or new',
      async strike(random) {
        const ms = WORKER_LEASE_MS + random.int(200, 2000);
        proxy.swallows = true;
        proxy.stall();
        const hits = await untilHit(ms, () => proxy.hits.stalled + proxy.hits.swallowed);
        proxy.swallows = false;
        return hits;
      },
    },
    {
      name: `${name} reset`,
      every: 700,
      unit: 'connections',
      strike(random) {
        let count = 0;
        return untilHit(
          100,
          () => count,
          () => (count += proxy.reset(some(random))),
        );
      },
    },
    {
      name: `${name} delay`,
      every: 1000,
      unit: 'packets',
      async strike(random) {
        proxy.delayMs = random.pick([5, 50, 300]);
        const hits = await untilHit(random.int(300, 1500), () => proxy.hits.delayed);
        proxy.delayMs = 0;
        return hits;
      },
    },
  ];
}

/** Goes through rounds of `ms`, each begun by `act`, until `hits` has grown. Gives by how much. */
async function untilHit(ms: number, hits: () => number, act?: () => unknown): Promise<number> {
  const [before, end] = [hits(), performance.now() + PATIENCE_MS];
  do {
    act?.();
    await pause(ms);
  } while (hits() === before && performance.now() < end);
  return hits() - before;
}
