// Keeps the world's picture of each application up to date. It reads through the public API, straight after
// each write and before any other, so the checks see every state that the store has had.
import type { Append, Origin, Progress } from 'stategate';
import { checkGivingUp } from '../checks/crash-loops';
import { checkEntry } from '../checks/entries';
import { graphsIn } from '../plan/specs';
import type { Process } from './process';
import { type App, type Call, isUnattended, type SimState } from './records';
import { LEASE_MS, type World } from './world';

/** A call that the store has carried out. */
export interface Write {
  readonly process: Process;
  readonly call: Call;
  readonly method: string;
  readonly values: any[];
  /** What the process was told instead, if anything. */
  readonly error: string | undefined;
  /** How many messages the process had logged when it sent this. */
  readonly logged: number;
}

/** Takes note of a write. */
export async function observe(write: Write): Promise<void> {
  const { process, method, values } = write;
  const { world } = process;
  const app = world.app(values[0]?.id)!;
  const hold = () => (app.lease = { process, owner: values[0].owner, until: world.time.elapsed + LEASE_MS });
  switch (method) {
    case 'create':
      return created(write, values[0]);
    case 'acquire':
      process.leased.set(app.id, app);
      if (app.lease !== undefined && app.lease.until <= world.time.elapsed) app.lostRunners++;
      return void hold();
    case 'renew':
    case 'setTakeovers':
      return void hold();
    case 'release':
      if (app?.lease?.owner === values[0].owner && process.holds(app)) app.lease = undefined;
      return;
    case 'append':
      app.lease = values[1].release ? undefined : hold();
      return appended(write, app, values[1]);
    case 'prune':
      world.count('stored: prune');
      world.log(`${process.name}   ${app.alias} is pruned`);
      return noteIfHidden(write, 'the pruning');
    default:
      return findDeleted(write);
  }
}

async function created(write: Write, { id, parent, status, wakeAt }: Origin & Progress): Promise<void> {
  const { process, call } = write;
  const { world } = process;
  const { trail, place } = await stateAt(world, id, 0);
  const node = world.roots
    .flatMap(graphsIn)
    .flatMap(({ nodes }) => nodes)
    .find((candidate) => candidate.id === /(\w+)@[\d.]+$/.exec(place)?.[1]);
  const app: App = {
    id,
    alias: parent === null ? id : (world.app(id)?.alias ?? world.unique('c')),
    graph: node?.children!.graph ?? world.roots[place.startsWith('t') ? 1 : 0]!,
    parentId: parent,
    place,
    node,
    parentCommits: world.app(parent)?.commits.length ?? 0,
    createdBy: call,
    status,
    wakeAt,
    trail,
    trails: new Set(),
    commits: [],
    hasFailed: false,
    lostRunners: 0,
    kills: 0,
    waits: new Set(),
  };
  world.count(`stored: ${parent === null ? call.kind : world.app(id) ? 'child, anew' : 'child'}`);
  world.apps.push(app);
  remember(world, app);
  world.log(`${process.name}   ${app.alias} is created at ${place}, ${describe(world, app)}`);
  if (parent === null && app.graph.kind === 'graph') noteIfHidden(write, `the creation of ${app.alias}`);
}

async function appended(write: Write, app: App, { entry: { sequence }, progress }: Append): Promise<void> {
  const { process, call } = write;
  const { world } = process;
  const [entry] = (await world.reader.history(app.id, { from: sequence, limit: 1 })).items;
  if (entry === undefined) return;
  const { kind, time, action, changes, commands, error, rejection } = entry;
  const before = { ...app };
  if (changes.length > 0 || commands !== null) app.trail = (await stateAt(world, app.id, sequence)).trail;
  app.status = progress.status;
  app.wakeAt = progress.wakeAt;
  const why = error?.name ?? rejection?.code;
  const what = [kind, action, why && `(${why})`]
    .filter(Boolean)
    .join(' ')
    .replace(/\b[0-9a-f]{12,}\b/g, '*');
  world.log(`${process.name}   ${app.alias} stores ${what}: ${describe(world, app)}`);
  world.count(`stored: ${kind}`);
  checkEntry(world, { app, before, entry, call });
  checkGivingUp(world, { app, before, entry, call });
  const { status } = app;
  const isBroken = status !== before.status && (status === 'failed' || status === 'stuck');
  if (isBroken && isUnattended(call) && app.parentId === null)
    world.breakdowns.push({ app, status, process, call, logged: write.logged });

  call.entries.push(kind);
  if (app.trail.length !== before.trail.length) app.commits.push({ sequence, kind, time });
  if (app.trail.length > before.trail.length) noteIfHidden(write, `a step of ${app.alias}`);
  remember(world, app);
}

async function findDeleted(write: Write): Promise<void> {
  const { world, name } = write.process;
  for (const app of world.live) {
    if ((await world.store.find({ tenant: '', id: app.id })) !== undefined) continue;
    app.deletedBy = write.call;
    app.deletedAt = world.history.length;
    world.count('stored: delete');
    world.log(`${name}   ${app.alias} is deleted`);
    if (app === write.call.target) noteIfHidden(write, `the deletion of ${app.alias}`);
  }
}

function remember(world: World, app: App): void {
  app.trails.add(app.trail.join());
  app.hasFailed ||= app.status === 'failed' || app.status === 'stuck';
  if (app.status === 'done') world.endings.add(`${app.place} ${app.trail}`);
}

function noteIfHidden({ call, error }: Write, what: string): void {
  // A call that stopped waiting for the answer has not seen this error, so any that it threw must leave room for the write.
  // A tick throws only the error of its poll, and logs those of its turns.
  if (call.outcome === 'threw' && call.kind !== 'tick') call.hiddenWrites.push({ error: '', what });
  else if (error !== undefined) call.hiddenWrites.push({ error, what });
}

async function stateAt({ reader }: World, id: string, sequence: number): Promise<SimState> {
  return (await reader.stateAt(id, sequence)).getAll() as unknown as SimState;
}

function describe({ time }: World, { status, wakeAt, trail }: App): string {
  const due = wakeAt === null ? '' : wakeAt <= time.now ? ', due' : `, due in ${wakeAt - time.now}`;
  return `${status}${due} [${trail.join(' ')}]`;
}
