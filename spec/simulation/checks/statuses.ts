// Checks that load applications afresh, with the newest program and straight from the store.
import type { Application } from 'stategate';
import { openEdges } from '../plan/model';
import { graphsIn, nodeNamed, type NodeSpec } from '../plan/specs';
import { type SimState, trailOf } from '../plan/state';
import type { Program } from '../program/program';
import type { App, Try } from '../world/records';
import type { World } from '../world/world';

/** Compares an application's record with what a fresh load says. It holds at any moment. */
export async function checkStatus(world: World, program: Program, app: App): Promise<void> {
  if (app.graph.kind !== 'graph' || app.deletedBy !== undefined) return;
  const { status } = (await world.reader.find(app.id))!;
  const loaded = await load(world, program, app);
  if (loaded === undefined) return;
  const trail = trailOf(loaded.state.getAll() as SimState);
  if (String(trail) !== String(app.trail))
    world.fail('acknowledged is stored', `${app.alias} loads as [${trail}], not [${app.trail}]`);
  const hasTimers = graphsIn(app.graph).some(({ edges }) =>
    edges.some(({ kind }) => kind === 'timer' || kind === 'at'),
  );
  const canWake =
    status === 'waiting' ||
    (['failed', 'stuck'].includes(status) && (app.dueAt ?? Infinity) <= world.time.now);
  const mayBeOverdue =
    canWake && loaded.status === 'ready' && hasTimers && (app.wakeAt ?? 0) <= world.time.now;
  if (status !== loaded.status && !mayBeOverdue)
    world.fail('statuses agree', `${app.alias} is listed as ${status}, and loads as ${loaded.status}`);
}

/** Checks that nothing is left to do. It holds once schedulers have nothing more to advance. */
export async function checkNoStall(world: World, program: Program): Promise<void> {
  // Children are judged through their parent, since one that has been left behind may stay as it is.
  for (const root of world.live.filter(
    ({ parentId, graph }) => parentId === null && graph.kind === 'graph',
  )) {
    const stall = await stallOf(world, program, root);
    if (stall !== undefined) world.fail('nothing stalls', stall);
  }
}

async function stallOf(world: World, program: Program, app: App): Promise<string | undefined> {
  const { status, alias } = app;
  if (status !== 'ready' && status !== 'waiting') return undefined;
  if (status === 'ready' && isPausedByUndo(world, app)) return undefined;
  if (app.graph.kind === 'lone') return `${alias} is ${status}, and nothing runs it`;
  const loaded = app.graph.kind === 'branch' ? undefined : await load(world, program, app);
  if (loaded === undefined && app.graph.kind !== 'branch') return undefined;

  const next = loaded === undefined ? app.graph.nodes[0] : nodeNamed(app.graph, loaded.next);
  const isCancelling = app.cancel !== undefined && (loaded === undefined || next === undefined);
  const cancelled = world.live.filter(({ parentId, status }) => parentId === app.id && status !== 'done');
  if (isCancelling && status === 'waiting' && cancelled.length > 0 && !loaded?.available().length) {
    const stalls = [];
    for (const child of cancelled) stalls.push(await stallOf(world, program, child));
    return stalls.includes(undefined) ? undefined : stalls[0];
  }
  if (next?.children === undefined) {
    if (status === 'ready') return `${alias} is ready, and nothing runs it`;
    if (loaded === undefined) return undefined;
    if (loaded.available().length === 0) return `${alias} waits, and offers nothing`;
    const hasTimer = openEdges(app.graph, app.trail, program.version).some(
      // A timer whose target has failed has fired.
      ({ kind, isSoft, to, from }) =>
        kind === 'timer'
          ? !isSoft || !hasTried(world, app, to)
          : kind === 'at' && app.dueAt !== null && !hasTried(world, app, to) && !(app.cancel && !from),
    );
    return hasTimer && next === undefined ? `${alias} waits for a timer that never fires` : undefined;
  }

  const children = world.apps.filter(
    (child) => child.parentId === app.id && child.node === next && child.parentCommits === app.commits.length,
  );
  // A delete that was cut off may not have told the parent.
  if (children.some(({ deletedBy }) => deletedBy?.isDisturbed)) return undefined;
  const unfinished = children.filter(
    ({ deletedBy, status }) => !deletedBy && ['ready', 'waiting', 'halted'].includes(status),
  );
  const stalls: (string | undefined)[] = [];
  for (const child of unfinished) stalls.push(await stallOf(world, program, child));
  if (stalls.includes(undefined)) return undefined;
  const described = children.map((child) => `${child.alias} ${child.deletedBy ? 'deleted' : child.status}`);
  return (
    stalls[0] ?? `${alias} is ${status} at ${next.id}, with no child to wait for (${described.join(', ')})`
  );
}

function hasTried(world: World, app: App, node: NodeSpec): boolean {
  const isTry = (step: Try) => step.node === node && step.app === app;
  return (
    node.rejects ||
    node.children !== undefined ||
    app.createdBy.kind === 'fork' ||
    [...world.tries.values()].some(isTry)
  );
}

function isPausedByUndo(world: World, { commits, createdBy, place }: App): boolean {
  if (commits.length > 0) return commits.at(-1)!.kind !== 'step';
  // A copy may be paused as its original was.
  return (
    createdBy.kind === 'fork' &&
    world.apps.some((other) => other.place === place && other.commits.some(({ kind }) => kind === 'undo'))
  );
}

async function load(world: World, program: Program, app: App): Promise<Application<any, any> | undefined> {
  try {
    return await program.load(app.graph, app.id);
  } catch (error) {
    // The child of a parent that is gone, or that was never stored, need not load.
    if (
      world
        .lineOf(app)
        .some(({ parentId, deletedBy }) => deletedBy || (parentId !== null && !world.app(parentId)))
    )
      return undefined;
    world.fail('unexpected error', `Loading ${app.alias} threw ${(error as Error).name}`);
    return undefined;
  }
}
