// Checks that code which keeps killing its process is given up on in time, and that nothing else is.
import { nodeNamed, type NodeSpec } from '../plan/specs';
import { pendingOf } from '../world/inboxes';
import type { Process } from '../world/process';
import { type App, isUnattended } from '../world/records';
import type { World } from '../world/world';
import type { Change } from './entries';

/** The default of `limits.takeovers`. */
const TAKEOVERS = 5;

/** Counts the death of a scheduler or worker against the application that caused it, and those that were running it. */
export function checkKill(process: Process, killer: App, node: NodeSpec): void {
  const { world } = process;
  for (const app of world.lineOf(killer)) {
    if (!process.holds(app)) return;
    if (++app.kills > TAKEOVERS + (app === killer && node.children === undefined ? 0 : 1))
      world.fail('crash loops end', `${app.alias} has killed ${app.kills} runners in a row`);
    // A child that is due has turns of its own, and its parent may be held for another reason.
    if (app.wakeAt !== null) return;
  }
}

/** Judges an entry that gives an application up, and starts the counts anew after any. */
export function checkGivingUp(world: World, { app, before, entry, call, mail }: Change): void {
  if (entry.error?.message.includes('died or lost the lease')) {
    // A parent fails with the error of its child, or of the one that its child is a copy of.
    const isPassedUp = world.apps.some(
      ({ place, wasGivenUp }) => wasGivenUp && place.startsWith(`${app.place}/`),
    );
    app.wasGivenUp = true;
    world.count(`given up: ${isPassedUp ? 'a parent, after its child' : culpritOf(app, entry.action)}`);
    if (!isPassedUp && app.lostRunners < TAKEOVERS)
      world.fail(
        'only crash loops are ended',
        `${app.alias} was given up after ${app.lostRunners} lost runners`,
      );
  }
  app.lostRunners = 0;
  // The tries of a message are counted by the application that has it, from any entry in between.
  const holder = mail?.to ?? world.lineOf(app).findLast((each) => pendingOf(each).length > 0);
  if (holder !== undefined && (mail !== undefined || entry.kind !== 'wait'))
    for (const each of world.familyOf(holder)) each.kills = 0;
  // A parent that waits stores once more for each time that a child has ended.
  const endings = world.apps.reduce(
    (sum, { parentId, endings }) => sum + (parentId === app.id ? endings : 0),
    0,
  );
  if (entry.kind === 'wait' && app.status === 'waiting') {
    if (endings > (app.endingsHeard ?? Infinity)) app.kills = 0;
    app.endingsHeard = endings;
  }
  // The clean-up is another step.
  if (app.cancel !== before.cancel) app.kills = 0;
  // A loop must not keep itself going with entries that change nothing.
  if (entry.kind !== 'wait' || !isUnattended(call)) for (const each of world.lineOf(app)) each.kills = 0;
  else if (app.status !== 'done' && !app.waits.has(`${app.commits.length} ${app.status}`)) {
    // A child that enters children of its own, or leaves them waiting, has got further.
    app.waits.add(`${app.commits.length} ${app.status}`);
    // The limit counts from the last entry, so a child that its parent leaves to workers begins anew too, once.
    for (const each of world.lineOf(app).slice(app.parentId === null ? 1 : 0)) each.kills = 0;
  }
}

function culpritOf({ graph, parentId, kills }: App, action: string | null): string {
  const node = nodeNamed(graph, action) ?? graph.nodes[0]!;
  if (node.kills === 'compensation') return 'a compensation';
  if (node.kills === undefined) return kills > 0 ? 'a parent, before its child' : 'a bystander';
  if (node.children !== undefined) return 'a reduce';
  return parentId === null ? 'a step' : "a child's step";
}
