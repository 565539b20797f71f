// Checks on each journal entry, at the moment that it is stored.
import type { JournalEntry } from 'stategate';
import { actionOf, cancelRoute, isComplete, openEdges, openRoutes, routeOf } from '../plan/model';
import { type EdgeSpec, nodeAt, nodeNamed } from '../plan/specs';
import { branchSteps } from '../plan/state';
import { errorIn } from '../program/errors';
import { type App, type Call, isIrreversible, isUnattended, type Mail, type Try } from '../world/records';
import type { World } from '../world/world';
import { checkFailedFiring, checkFiring } from './deadlines';

/** An entry, the call that wrote it, and its application after and before. */
export interface Change {
  readonly app: App;
  readonly before: App;
  readonly entry: JournalEntry;
  readonly call: Call;
  /** The message that the entry takes or sets aside. */
  readonly mail: Mail | undefined;
}

/** Judges an entry, and notes which tries it commits or undoes. */
export function checkEntry(world: World, change: Change): void {
  const { app, before, entry, call } = change;
  const kept = entry.kind === 'undo' ? app.trail : before.trail;
  if (!kept.every((step, at) => app.trail[at] === step && before.trail[at] === step))
    world.fail('acknowledged is stored', `${app.alias} went from [${before.trail}] to [${app.trail}]`);

  for (const id of app.trail.slice(before.trail.length)) stepAdded(world, change, world.tries.get(id)!);
  for (const id of before.trail.slice(app.trail.length)) stepUndone(world, app, world.tries.get(id)!);
  if (entry.kind === 'failure' || entry.kind === 'rejection') checkFailure(world, change);

  // An undo that compensates is recorded before it happens.
  const isUndoing = entry.kind === 'undo' || call.kind === 'undo';
  if (before.status === 'done' && !isUndoing && (app.status !== 'done' || entry.kind === 'step'))
    world.fail('done is final', `${app.alias} was done, and is ${app.status} after a ${entry.kind} entry`);
  if (entry.kind === 'step' && app.graph.kind !== 'timeline') {
    const { version } = world.tries.get(app.trail.at(-1)!)!;
    // A step that meets a cancel does not end its application.
    const ends = isComplete(app.graph, app.trail, version) && app.cancel === before.cancel;
    if ((app.status === 'done') !== ends)
      world.fail('path is legal', `${app.alias} is ${app.status} after [${app.trail}]`);
  }
}

/** Whether a caller went to a child behind its parent's back, which may be long after the parent left it. */
export function wasDirect({ call }: Try): boolean {
  return call.target !== undefined && call.target.parentId !== null && !isUnattended(call);
}

function stepAdded(world: World, change: Change, step: Try): void {
  const { app, entry, call } = change;
  step.committedAt ??= lineOfEntry(world);
  step.wasUndone = false;
  if (entry.kind === 'step' && app.graph.kind !== 'timeline') checkTransition(world, change, step);
  if (entry.kind === 'step' && step.node.children?.kind === 'parallel') checkBranches(world, app, step);

  if (app.parentId === null || !isUnattended(call)) return;
  const parent = world.app(app.parentId);
  const orphanedAt = parent === undefined ? 0 : (parent.deletedAt ?? Infinity);
  const wasCalled = world.calls.some(
    (other) => other.target === app && other.request !== undefined && other.startedAt >= orphanedAt,
  );
  if (orphanedAt < call.startedAt && !wasCalled)
    world.fail('orphans stay still', `${app.alias} took ${step.id} with no parent`);
}

/** The same for all commands of a chain, even if a violation is logged between them. */
function lineOfEntry({ history }: World): number {
  return history.findLastIndex((line) => !line.includes('!!'));
}

function checkBranches(world: World, app: App, { id, node }: Try): void {
  const { isRace, count } = node.children!;
  const steps = branchSteps(id);
  const place = `${app.place}/${node.id}@${app.trail.length - 1}`;
  const hasEnded = (step: string) =>
    node.children!.graphs.some((_, index) => world.endings.has(`${place}.${index} ${step}`));
  world.count(`stored: parallel, ${isRace ? 'any' : 'all'}`);
  if (steps.length !== (isRace ? 1 : count) || !steps.every(hasEnded))
    world.fail('parent gets true outcomes', `${app.alias} took ${id}`);
}

/** The ways on from where an application stood. A cancel leaves only its route, and closes `anywhere` for good. */
function waysOn({ graph, trail, cancel }: App, version: number): EdgeSpec[] {
  const open = openEdges(graph, trail, version);
  if (cancel === undefined) return open;
  const route = cancelRoute(graph, trail);
  return [
    ...(route && (cancel.depth ?? trail.length) === trail.length ? [route] : []),
    ...(cancel.depth === trail.length ? [] : open.filter(({ from }) => from !== undefined)),
  ];
}

function checkTransition(world: World, change: Change, step: Try): void {
  const { app, before, mail } = change;
  const { graph } = app;
  const { node, version, handles } = step;
  const open = waysOn(before, version);
  const routes = openRoutes(graph, open).filter(({ to }) => to === node);
  if (handles !== undefined) {
    const error = errorIn(handles);
    if (!routes.some(({ from }) => error === undefined || routeOf(graph, from, error) === node))
      world.fail('errors take their route', `${step.id} of ${app.alias} handled ${error ?? 'an error'}`);
    return;
  }
  // A parent's step gets no context, and may have been asked for by an earlier call.
  const isParent = node.children !== undefined;
  if (isParent && routes.length > 0) return;
  const { target, request } = step.call;
  const wasAsked =
    isParent ||
    mail?.node === node ||
    (request?.action !== undefined && nodeAt(target?.graph ?? world.roots[0]!, request.action) === node);
  const waited = world.time.now - (app.commits.at(-1)?.time ?? -Infinity);
  const isDue = world.time.now >= (before.dueAt ?? Infinity);
  const legal = open.filter(
    ({ to, kind, delayMs }) =>
      to === node && (kind === 'request' ? wasAsked : kind === 'at' ? isDue : waited >= (delayMs ?? 0)),
  );
  if (legal.length === 0) world.fail('path is legal', `${app.alias} took ${step.id} after [${before.trail}]`);
  else if (legal.every(({ kind }) => kind === 'at' || kind === 'timer'))
    checkFiring(world, change, wasAsked ? { ...step, overtook: undefined } : step, legal);
}

function stepUndone(world: World, app: App, step: Try): void {
  step.wasUndone = true;
  app.fired = app.fired.filter(({ depth }) => depth < app.trail.length);
  if (isIrreversible(step)) world.fail('undo stops at irreversible', `${app.alias} undid ${step.id}`);

  // A child that started anew cannot know what the children of its earlier life did.
  if (world.apps.some((other) => other !== app && other.id === app.id)) return;
  for (const inner of world.tries.values()) {
    if (!isIrreversible(inner) || inner.committedAt === undefined || wasDirect(inner)) continue;
    const child = world.lineOf(inner.app!).find(({ parentId }) => parentId === app.id);
    if (child === undefined) continue;
    const enteredAfter = Number(/@(\d+)\.\d+$/.exec(child.place)![1]);
    const { length } = app.trail;
    if (length < enteredAfter || (length === enteredAfter && actionOf(step.id) === child.node!.id))
      world.fail(
        'undo stops at irreversible',
        `${app.alias} undid ${step.id}, past ${inner.id} of ${child.alias}`,
      );
  }
}

function checkFailure(world: World, change: Change): void {
  const { app, before, entry, call, mail } = change;
  const node = nodeNamed(app.graph, entry.action);
  if (node === undefined || app.graph.kind !== 'graph') return;
  const open = waysOn(before, entry.version);
  const ways = [...open, ...openRoutes(app.graph, open)].filter(({ to }) => to === node);
  if (!mail && !node.children && ways.length > 0 && ways.every(({ kind }) => kind === 'at'))
    checkFailedFiring(world, change, node);
  const error = errorIn(entry.error?.message);
  const hasRoute =
    error === undefined
      ? node.children !== undefined &&
        app.graph.edges.some(({ from, kind }) => from === node && kind === 'error')
      : routeOf(app.graph, node, error) !== undefined;
  // A fault may have kept the child from storing its failure.
  const hasFailedChild =
    call.isDisturbed ||
    world.apps.some(
      (child) => child.parentId === app.id && child.node === node && (child.hasFailed || child.deletedBy),
    );
  if (hasRoute && call.request !== undefined && (node.children === undefined || hasFailedChild))
    call.request.wasRouted = true;

  if (error === undefined || app.status !== 'failed' || before.status === 'failed') return;
  if (node.children !== undefined && !hasFailedChild)
    world.fail('only a failed child fails its parent', `${app.alias} failed at ${node.id} with ${error}`);
  else if (hasRoute)
    world.fail('errors take their route', `${app.alias} failed at ${node.id}, which routes ${error}`);
}
