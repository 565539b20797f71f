import { ActionNotAvailableError } from 'stategate';
import { checkCancelsEnded } from '../checks/cancels';
import { checkInboxes } from '../checks/messages';
import { checkNoStall, checkStatus } from '../checks/statuses';
import { DELAYS } from '../plan/generate';
import { nodeAt } from '../plan/specs';
import { Process } from '../world/process';
import type { App } from '../world/records';
import { LEASE_MS, SILENCE_MS, type World } from '../world/world';
import { tick } from './scheduling';
import { applyOrder, makeInput, run } from './stepping';

/** Longer than any lease, pause, late write or timer. */
const LONG_ENOUGH = Math.max(...DELAYS, 3 * LEASE_MS) + 1;
const MAX_TICKS = 300;
/** A turn that finds the parent held by another turn of the same tick writes nothing, and is tried again. */
const MAX_IDLE_TICKS = 3;

/** The last part of a run: faults stop, the newest program takes over, and everything must come to rest. */
export async function settle(world: World): Promise<void> {
  world.isCalm = true;
  world.log('faults stop');
  // A runner that has outlived its call may yet meet a partition, and then one silence after another.
  await world.time.sleep(LONG_ENOUGH + 2 * SILENCE_MS);
  for (const old of world.processes) old.isDead = true;

  await comeToRest(world);
  const { program } = await survivor(world);
  for (const app of world.live) await checkStatus(world, program, app);
  for (const root of world.live.filter(({ parentId }) => parentId === null)) {
    const process = await survivor(world);
    // No scheduler looks at a timeline, so it takes a call to finish an undo or rollback that was cut off.
    const call =
      root.graph.kind === 'timeline'
        ? await applyOrder(world, root, false).send(process)
        : await takeOffer(process, root);
    const error = call?.error as Error | undefined;
    if (error instanceof ActionNotAvailableError)
      world.fail('offers are accepted', `${call!.label} was refused`);
    else if (error !== undefined && !['FaultError', 'RejectedError'].includes(error.name))
      world.fail('unexpected error', `${call!.label} threw ${error.name} with no fault`);
  }
  await comeToRest(world);
}

/** The process that is running, or a new one once the leases of the last have run out. Code that kills still does. */
async function survivor(world: World): Promise<Process> {
  const last = world.processes.at(-1)!;
  if (!last.isDead) return last;
  await world.time.sleep(2 * LEASE_MS);
  return new Process(world);
}

async function comeToRest(world: World): Promise<void> {
  let idleTicks = 0;
  for (let ticks = 0; ticks < MAX_TICKS; ticks++) {
    const process = await survivor(world);
    const began = world.time.now;
    const { entries } = await tick(process);
    if (process.isDead) continue;
    // A timer that fell due during the tick has not had its turn.
    const isIdle = entries.length === 0 && world.live.every(({ wakeAt }) => (wakeAt ?? 0) <= began);
    idleTicks = isIdle ? idleTicks + 1 : 0;
    const due = isIdle ? await process.program.firstDue(world.roots[0]!) : undefined;
    if (isIdle && (due === undefined || idleTicks === MAX_IDLE_TICKS)) {
      await checkNoStall(world, process.program);
      await checkInboxes(world, process.program);
      checkCancelsEnded(world);
      if (due)
        world.fail(
          'nothing stays due',
          `${world.app(due)!.alias} is due, and a scheduler does nothing with it`,
        );
      return;
    }
    await world.time.sleep(LONG_ENOUGH);
  }
  world.fail('nothing stalls', `A scheduler still writes or dies after ${MAX_TICKS} ticks`);
}

async function takeOffer(process: Process, app: App) {
  const { world, program } = process;
  // One that does not load has been reported already.
  const instance = await program.load(app.graph, app.id).catch(() => undefined);
  const offers: string[] = instance?.available() ?? [];
  if (offers.length === 0) return undefined;
  const action = world.random.pick(offers);
  return run(process, app, {
    action,
    inputs: nodeAt(app.graph, action)?.takesInput ? [makeInput(world)] : [],
  });
}
