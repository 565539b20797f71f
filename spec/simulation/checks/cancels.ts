// Checks on cancelling: by a caller, and by a parent that leaves its children.
import type { Progress } from 'stategate';
import { cancelRoute, openRoutes } from '../plan/model';
import { graphsIn, nodeNamed } from '../plan/specs';
import type { Process } from '../world/process';
import type { App, Try } from '../world/records';
import type { World } from '../world/world';
import type { Change } from './entries';

/** Judges a try at the moment that it begins. */
export function checkBeginning(process: Process, app: App, step: Try): void {
  const { world } = process;
  if (!process.holds(app) || (app.cancel === undefined && !step.isCleanUp)) return;
  if (!step.isCleanUp || app.cancel === undefined)
    return world.fail(
      'a cancel stops the path',
      `${step.id} began as ${step.isCleanUp ? 'a clean-up' : 'a normal step'} of ${app.alias}`,
    );
  world.count('cancel: a try at a clean-up');
  if (app.trail.length !== app.cancel.depth) return;
  const route = cancelRoute(app.graph, app.trail);
  if (route === undefined || ![route, ...openRoutes(app.graph, [route])].some(({ to }) => to === step.node))
    world.fail('a cancel stops the path', `${step.id} of ${app.alias} began, and is not on its route`);
  checkChildrenFirst(world, app, `began ${step.id}`);
}

/** Judges an entry of an application that has been asked to cancel. */
export function checkCancelling(
  world: World,
  { app, before, entry }: Change,
  { conclusion }: Progress,
): void {
  if (app.cancel !== undefined && before.cancel === undefined) world.count(`cancel: met by a ${entry.kind}`);
  if (app.status !== 'done' || before.status === 'done') return;
  const isCancelled = conclusion === 'cancelled';
  if (isCancelled !== ((app.cancelledAt ?? app.cancel) !== undefined))
    world.fail('a cancel is carried out', `${app.alias} ended as ${conclusion ?? 'completed'}`);
  if (!isCancelled) return;
  world.count(`cancel: carried out at depth ${world.lineOf(app).length - 1}`);
  if (app.trail.length !== app.cancel?.depth) return;
  checkChildrenFirst(world, app, 'ended');
  if (cancelRoute(app.graph, app.trail))
    world.fail('a cancel is carried out', `${app.alias} ended without its clean-up`);
}

/** Judges an entry by which a parent has left the actions that it was in. */
export function checkLeaving(world: World, { app, before, entry }: Change): void {
  if (entry.kind !== 'step') return;
  const node = nodeNamed(app.graph, entry.action);
  const isFromAnywhere = app.graph.edges.some(({ from, to }) => from === undefined && to === node);
  for (const child of childrenOf(world, app)) {
    const isPresent = child.parentCommits === before.commits.length;
    const wasWaitedFor = isPresent && child.node !== node && child.node === before.waitsFor;
    if (!child.node!.children!.cancels && !(isFromAnywhere && wasWaitedFor)) continue;
    if (isPresent && child.cancelledAt !== undefined)
      world.count(`cancel: of a child that is left${wasWaitedFor ? ' by anywhere' : ''}`);
    if (child.status !== 'done' && (child.cancelledAt ?? child.cancel) === undefined)
      world.fail(
        'branches end with their parent',
        `${app.alias} took ${entry.action}, and ${child.alias} is ${child.status}`,
      );
  }
}

/** Checks that each cancel has got as far as it can. It holds once schedulers have nothing more to advance. */
export function checkCancelsEnded(world: World): void {
  for (const app of world.live) {
    if ((app.cancelledAt ?? app.cancel) === undefined || app.status === 'done' || !world.isWhole(app))
      continue;
    if (isHeldUp(world, app)) world.count(`cancel: ${app.status} in a clean-up`);
    else world.fail('a cancel is carried out', `${app.alias} was asked to cancel, and is ${app.status}`);
  }
}

/** Whether a clean-up, its own or a child's, has failed, or waits as any step may. That it may wait is judged with stalls. */
function isHeldUp(world: World, app: App): boolean {
  // A compensation that kills its runners stays recorded, and nothing may come before it.
  if (app.wasGivenUp && app.status === 'failed') return true;
  if (app.cancel === undefined || (app.status === 'ready' && app.createdBy.kind !== 'fork')) return false;
  const { depth } = app.cancel;
  const hasRoute =
    depth === undefined
      ? graphsIn(app.graph).some(({ edges }) => edges.some(({ kind }) => kind === 'cancel'))
      : cancelRoute(app.graph, app.trail.slice(0, depth)) !== undefined;
  // A parent that has failed stays so until it is retried, whatever has become of the child.
  const holdsUp = (child: App) =>
    child.status !== 'done' && !child.deletedBy
      ? isHeldUp(world, child)
      : app.status === 'failed' && child.hasFailed;
  return hasRoute || world.apps.some((child) => child.parentId === app.id && holdsUp(child));
}

function checkChildrenFirst(world: World, app: App, what: string): void {
  // Those that a finished child has left behind cannot report through it, so they need only have their cancels.
  const unfinished = (parent: App, mustEnd: boolean): App[] =>
    childrenOf(world, parent).flatMap((child) => {
      if (child.status !== 'done')
        return mustEnd || (child.cancelledAt ?? child.cancel) === undefined ? [child] : [];
      return unfinished(child, false);
    });
  const [left] = unfinished(app, true);
  if (left && !(what !== 'ended' && cancelRoute(app.graph, app.trail)?.to.children))
    world.fail('children are cancelled first', `${app.alias} ${what}, and ${left.alias} is ${left.status}`);
}

/** Those that a parent can answer for: none that a late write created behind its back, or that a caller has reopened. */
function childrenOf(world: World, parent: App): App[] {
  return world.live.filter(
    (child) =>
      child.parentId === parent.id && !child.isLate && !(child.endings > 0 && child.status !== 'done'),
  );
}
