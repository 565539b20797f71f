import { checkKill } from '../checks/crash-loops';
import type { NodeSpec } from '../plan/specs';
import type { Process } from '../world/process';
import { type App, isUnattended } from '../world/records';

/** Ends the process from inside the code of `app`, as running out of memory would. */
export function kill(
  process: Process,
  node: NodeSpec,
  app: App | undefined,
  where: string,
  signal?: AbortSignal,
): void {
  const { world } = process;
  const { oldStore } = world.features;
  // A store that cannot count takeovers leaves a crash loop to people, who have mended the code by then.
  if (process.isDead || (oldStore && world.isCalm)) return;
  process.crash('kill', `in ${where}`);
  // Code that goes on after its abort is no longer the engine's to watch.
  if (app !== undefined && isUnattended(process.call) && !signal?.aborted && !oldStore)
    checkKill(process, app, node);
}
