// The calls that have no caller behind them: schedulers and workers.
import { checkStop } from '../checks/schedulers';
import type { Process } from '../world/process';
import type { App, Call } from '../world/records';
import { LEASE_MS } from '../world/world';
import { perform, signalFor } from './perform';

/** One tick of a scheduler. */
export function tick(process: Process): Promise<Call> {
  const { world, gate, program } = process;
  const concurrency = world.random.int(1, 3);
  const options = { graphs: [program.graph(world.roots[0]!)], concurrency };
  return perform(process, { kind: 'tick', concurrency }, '', () => gate.scheduler(options).tick());
}

/** Starts a scheduler, and stops it after a while, or soon after it has begun a step or a backoff. */
export function serve(process: Process): Promise<Call> {
  const { world, gate, program } = process;
  const { random, time } = world;
  const concurrency = random.pick([1, 1, 2, 3]);
  const intervalMs = random.pick([150, 600]);
  const timeoutMs = random.pick([0, 10, LEASE_MS, 3 * LEASE_MS]);
  const graphs = [program.graph(world.roots[0]!)];
  return perform(process, { kind: 'serve', concurrency }, `${concurrency} at once`, async (call) => {
    const scheduler = gate.scheduler({ graphs, concurrency, intervalMs }).start();
    await new Promise<void>((resolve) => {
      time.after(random.int(0, random.pick([50, LEASE_MS, 3 * LEASE_MS])), resolve);
      process.onActivity = (activity) => {
        if (random.chance(activity === 'backoff' ? 0.7 : 0.2)) time.after(random.pick([0, 2, 30]), resolve);
      };
    });
    await process.wait(0);
    process.disturb(`stop ${momentOf(process, call)}`, `within ${timeoutMs}`);
    const began = time.awake;
    await scheduler.stop({ timeoutMs });
    if (!process.isDead) checkStop(process, time.awake - began, timeoutMs);
  });
}

function momentOf({ world, running }: Process, call: Call): string {
  if (running.size > 0) return 'in a step';
  const isBackingOff = [...world.tries.values()].some(
    (step) => step.call === call && (step.retriesAt ?? 0) > world.time.elapsed,
  );
  return isBackingOff ? 'in a backoff' : 'between steps';
}

/** Advances one application as a queue's worker would, leaving the children of a `mapReduce` to others. */
export function work(process: Process, target: App): Promise<Call> {
  const { world, gate, program } = process;
  gate.describe(program.graph(world.roots[0]!));
  return perform(process, { kind: 'work', target }, '', async () => {
    const maxSteps = world.random.pick([1, 1000, 1000]);
    return (await gate.advance(target.id, { dispatch: true, maxSteps, signal: signalFor(process) })).status;
  });
}
