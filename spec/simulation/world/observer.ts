// Keeps the world's picture of each application up to date. It reads through the public API, straight after
// each write and before any other, so the checks see every state that the store has had.
import type { Append, Origin, Progress } from 'stategate';
import { checkCancelling, checkLeaving } from '../checks/cancels';
import { checkGivingUp } from '../checks/crash-loops';
import { checkEntry } from '../checks/entries';
import { graphsIn, nodeNamed } from '../plan/specs';
import { type SimState, standing } from '../plan/state';
import { followEntry, followSend, pendingOf } from './inboxes';
import type { Process } from './process';
import { type App, type Call, isUnattended } from './records';
import { LEASE_MS, type World } from './world';

/** A call that the store has carried out. */
export interface Write {
  readonly process: Process;
  readonly call: Call;
  readonly method: string;
  readonly values: any[];
  readonly result: unknown;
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
    case 'createHeld':
      await created(write, values[0]);
      return observe({ ...write, method: 'acquire', values: [{ id: values[0].id, owner: values[3] }] });
    case 'send':
      return write.result === 'queued' ? sent(write, app, values[1].action === null) : undefined;
    case 'markExamined':
      return world.log(`${process.name}   ${app.alias} lets messages wait`);
    case 'acquire':
      process.leased.set(app.id, app);
      app.touchedAt = world.history.length;
      if (app.lease !== undefined && app.lease.until <= world.time.elapsed) app.lostRunners++;
      return void hold();
    case 'setTakeovers':
      app.hasUnheardCount = write.error !== undefined;
      return void hold();
    case 'renew':
      return void hold();
    case 'release':
      if (app?.lease?.owner !== values[0].owner || !process.holds(app)) return;
      // A death is counted ahead, and a runner that cannot reach the store cannot take that back.
      if (app.hasUnheardCount) app.lostRunners++;
      app.lease = app.hasUnheardCount = undefined;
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

async function created(write: Write, record: Origin & Progress): Promise<void> {
  const { id, parent, status, action, wakeAt } = record;
  const { process, call } = write;
  const { world } = process;
  const state = await stateAt(world, id, 0);
  const graphs = world.roots.flatMap(graphsIn);
  const branch = graphs.find(
    ({ kind, nodes }) => kind === 'branch' && record.graph?.endsWith(`/${nodes[0]!.id}`),
  );
  const { trail, place } = standing(state, branch?.nodes[0], action !== null);
  const node = graphs
    .flatMap(({ nodes }) => nodes)
    .find((candidate) => candidate.id === /(\w+)@[\d.]+$/.exec(place)?.[1]);
  const app: App = {
    id,
    alias: parent === null ? id : (world.app(id)?.alias ?? world.unique('c')),
    graph: branch ?? node?.children!.graphs[0] ?? world.roots[place.startsWith('t') ? 1 : 0]!,
    parentId: parent,
    place,
    node,
    parentCommits: world.app(parent)?.commits.length ?? 0,
    createdBy: call,
    isOfCleanUp: world.app(parent)?.cancel !== undefined,
    isLate:
      parent !== null &&
      call.kind !== 'fork' &&
      (write.error !== undefined || !process.holds(world.app(parent)!)),
    status,
    wakeAt,
    trail,
    trails: new Set(),
    commits: [],
    hasFailed: false,
    lostRunners: 0,
    kills: 0,
    waits: new Set(),
    endings: 0,
    dueAt: state.dueAt ?? null,
    fired: [],
    touchedAt: world.history.length,
    inbox: [],
    offers: [],
  };
  // Only the snapshot says that a copy is being cancelled, since it has no entry yet.
  if (call.kind === 'fork' && JSON.parse(write.values[1].body).position.cancel)
    app.cancel = { depth: undefined };
  world.count(`stored: ${parent === null ? call.kind : world.app(id) ? 'child, anew' : 'child'}`);
  world.apps.push(app);
  remember(world, app);
  world.log(`${process.name}   ${app.alias} is created at ${place}, ${describe(world, app)}`);
  if (parent === null && app.graph.kind === 'graph') noteIfHidden(write, `the creation of ${app.alias}`);
}

async function sent(write: Write, app: App, isCancel: boolean): Promise<void> {
  const { world, name } = write.process;
  if (write.call.target === app || write.call.kind === 'send') {
    if (write.call.kind === (isCancel ? 'cancel' : 'send')) noteIfHidden(write, `a row for ${app.alias}`);
  }
  if (!isCancel) return followSend(write, app);
  world.log(`${name}   ${app.alias} is asked to cancel`);
  world.count(`stored: cancel of a ${app.parentId === null ? 'root' : 'child'}`);
  app.cancelledAt = world.history.length;
}

async function appended(write: Write, app: App, { entry: { sequence }, progress }: Append): Promise<void> {
  const { process, call } = write;
  const { world } = process;
  const [entry] = (await world.reader.history(app.id, { from: sequence, limit: 1 })).items;
  if (entry === undefined) return;
  const { kind, time, action, changes, commands, error, rejection } = entry;
  const before = { ...app };
  const why = error?.name ?? rejection?.code;
  if (changes.length > 0 || commands !== null) {
    const state = await stateAt(world, app.id, sequence);
    // A branch has one step, which nothing but an undo takes back. A migration restarts only what it would have written.
    if (kind !== 'migration' || app.graph.kind !== 'branch')
      app.trail = standing(state, app.graph.nodes[0], progress.action !== null).trail;
    app.dueAt = state.dueAt ?? null;
  }
  const node = nodeNamed(app.graph, action);
  if (kind === 'step' && node?.children?.kind === 'parallel') {
    const id = app.trail.at(-1)!;
    world.tries.set(id, { id, node, call, version: entry.version });
  }
  // An overdue `at` makes it ready in the very write that fails it.
  if (why !== undefined && (app.dueAt ?? Infinity) <= world.time.now) app.hasFailed = true;
  if (entry.cancellation !== undefined) app.cancel ??= { depth: app.trail.length };
  if (kind !== 'wait' || node !== undefined)
    app.waitsFor = kind === 'wait' && progress.status === 'waiting' ? node : undefined;
  if (progress.status === 'done' && app.status !== 'done') app.endings++;
  app.status = progress.status;
  app.wakeAt = progress.wakeAt;
  const what = [kind, action, why && `(${why})`, entry.cancellation && '(cancel)']
    .filter(Boolean)
    .join(' ')
    .replace(/\b[0-9a-f]{12,}\b/g, '*');
  world.log(`${process.name}   ${app.alias} stores ${what}: ${describe(world, app)}`);
  world.count(`stored: ${kind}`);
  const mail =
    entry.message &&
    world
      .lineOf(app)
      .flatMap(({ inbox }) => inbox)
      .find(({ id }) => id === entry.message!.id);
  const change = { app, before, entry, call, mail };
  checkEntry(world, change);
  checkGivingUp(world, change);
  checkCancelling(world, change, progress);
  checkLeaving(world, change);
  await followEntry(write, change);
  app.touchedAt = world.history.length;
  const { status } = app;
  const isBroken = status !== before.status && (status === 'failed' || status === 'stuck');
  // A message that its child did not get to puts the parent back where it was.
  const isPutBack = kind === 'wait' && before.hasFailed && pendingOf(app).length > 0;
  if (isBroken && !isPutBack && isUnattended(call) && app.parentId === null)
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
  if (app.status === 'done' && app.cancel === undefined) world.endings.add(`${app.place} ${app.trail}`);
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
