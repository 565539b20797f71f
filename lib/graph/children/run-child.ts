// The calls that a parent makes on one of its children.
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Call } from '../../engine/call';
import { standsForCaller, UPKEEP } from '../../engine/call-options';
import { commit, isListedOtherwise } from '../../engine/commit';
import { frames, watchForDeadlock } from '../../engine/nested-calls';
import { ConflictError, FaultError } from '../../errors';
import { activeVisit } from '../../records/position';
import { inParallel } from '../../support/in-parallel';
import { drive, promised, type Task, wait } from '../../support/task';
import { quote } from '../../support/text';
import type { GraphInstance } from '../run/graph-instance';
import { isAsked, type Request } from '../run/request';
import type { RunOptions } from '../run/run-options';
import { ChildSet } from './child-set';

/** How long a caller waits before it tries again at a child that someone else holds. */
const RETRY_MS = 50;

/** A run of a child. The parent's own run supplies it, since the two call each other. */
export interface ChildRun {
  advance(call: Call, once: boolean): Task<unknown>;
  /** Whether the error that it threw is why the child is now `failed`. */
  readonly hasFailed: boolean;
}

/** How a parent's call runs children. */
export interface ChildRunner {
  /** How many steps a child takes before it gives way. Undefined if it never does. */
  readonly maxSteps: number | undefined;
  start(child: GraphInstance, options: RunOptions, request: Request): ChildRun;
}

/** Runs a child as far as it goes, as part of its parent's call. Gives the error that failed it, and throws any other. */
export async function runChild(
  child: GraphInstance,
  parent: Call,
  signal: AbortSignal,
  request: Request,
  runner: ChildRunner,
  sink: Call['sink'],
): Promise<{ error: unknown } | undefined> {
  // Every running child listens to this signal, which is the step's own.
  setMaxListeners(0, signal);
  const { scope, idempotent, unattended } = parent;
  const { action, input, delivery } = request;
  const { caller } = delivery?.callOptions ?? parent;
  // With the parent's key, a crash between the child's commit and the parent's cannot use the input twice.
  const idempotencyKey = isAsked(request) ? idempotent?.key : undefined;
  const options = {
    signal,
    caller,
    scope,
    idempotencyKey,
    action,
    input,
    maxSteps: runner.maxSteps,
  } as RunOptions;
  const run = runner.start(child, options, request);
  try {
    await onceFree(child, parent, signal, () =>
      child.calls.write('run', { ...options, unattended, parent }, (call) => {
        call.sink = sink;
        // Read under the lease: once a child has been left to itself, even its parent's calls must be reported.
        if (child.journal.position!.driven === true) call.supervision = 'driven';
        return run.advance(call, false);
      }),
    );
    return undefined;
  } catch (error) {
    if (run.hasFailed) return { error };
    throw error;
  }
}

/** Runs `count` lanes side by side. Under a scheduler, the slot is free while all of them wait for a next try. */
export async function inLanes({ unattended }: Call, count: number, lane: () => Promise<void>): Promise<void> {
  const lanes = Array.from({ length: count }, () => lane);
  await (unattended?.turn!.fork(lanes) ?? Promise.all(lanes.map((each) => each())));
}

/** Loads a child, or creates it. One that its parent is about to run is stored as driven. */
export function* openChild(
  call: Call,
  set: ChildSet,
  index: number,
  how: { readonly isNew: boolean; readonly isAsked: boolean; readonly dispatches: boolean },
): Task<GraphInstance> {
  const existing = how.isNew ? undefined : yield* set.load(index);
  if (existing !== undefined) return existing;
  // Only a caller may start anew a child that someone deleted.
  if (index < call.journal.position!.inside!.started && call.unattended !== undefined)
    throw new FaultError(
      `The child ${quote(set.idOf(index))}`,
      new Error('It was deleted before it finished.'),
    );
  const child = set.blank(index);
  const willRun = !how.dispatches && (how.isAsked || child.moves.status === 'ready');
  if (willRun) child.journal.position = { ...child.journal.position!, driven: true };
  return yield* set.create(index, child);
}

/** Runs a child if it has anything to do. One that stays unfinished is no longer driven, unless it gave way. */
export async function moveChild(
  child: GraphInstance,
  parent: Call,
  { request, runner, signal }: { request: Request; runner: ChildRunner; signal: AbortSignal },
  dispatches: boolean,
  onFailure: (failure: { error: unknown }) => void,
): Promise<void> {
  const { status, position } = child.moves;
  const isIdle = status === 'waiting' && activeVisit(position) === undefined && !isListedOtherwise(child);
  // No worker would run a child that has failed.
  const isOwn = !dispatches || (status === 'failed' && standsForCaller(parent));
  if (isOwn && (isAsked(request) || (status !== 'done' && !isIdle))) {
    const failure = await runChild(child, parent, signal, request, runner, parent.sink);
    if (failure !== undefined) onFailure(failure);
  }
  const { moves } = child;
  // One that is still overdue may be waiting for a message, which it takes only when it is left to itself.
  const movesOn = moves.status === 'ready' && !moves.isPaused && !moves.isOverdue;
  const isLetGo = moves.position.driven === true && moves.status !== 'done' && (dispatches || !movesOn);
  // Any call stores what a changed graph makes of a child, and so tells workers of it.
  if (isLetGo || isListedOtherwise(child)) await releaseChild(child, parent, signal);
}

/** Leaves a child that its parent was driving to schedulers and callers. */
function releaseChild(child: GraphInstance, parent: Call, signal: AbortSignal): Promise<void> {
  return onceFree(child, parent, signal, () =>
    child.calls.write(UPKEEP, { signal }, function* (call) {
      if (child.journal.position!.driven === true) yield* markHeard(call);
    }),
  );
}

/** Whether a subgraph's child, and any inside it, has yet to commit its first step. Throws while one is held. */
export async function isUntouched(set: ChildSet): Promise<boolean> {
  const child = set.plan.definition.kind === 'subgraph' ? await drive(set.load(0)) : undefined;
  if (child === undefined) return set.plan.definition.kind === 'subgraph';
  // A runner that still holds it may be about to commit.
  await child.calls.write(UPKEEP, {}, () => wait(undefined));
  const { commits, position } = child.journal;
  const visit = activeVisit(position!);
  if (commits > 0 || position!.detour !== undefined) return false;
  return visit === undefined || isUntouched(ChildSet.at(child, child.moves.next!));
}

/** Notes that the parent knows how a child stood at entry `sequence`. If this fails, it is only told once more. */
export async function acknowledge(child: GraphInstance, sequence: number): Promise<void> {
  const { journal } = child;
  if (journal.sequence !== sequence || journal.position!.unreported !== true) return;
  const { rollback } = journal.bookkeeping;
  if (rollback !== undefined && rollback.stalled !== true) return;
  try {
    await child.calls.write(UPKEEP, { expectedSequence: sequence }, markHeard);
  } catch {
    // The child stays due, and the turn that it gets brings any lasting trouble to light.
  }
}

/** By index: the entry at which a child asked its parent for a look, and the child if it has been loaded. */
export type Unreported = Map<number, { sequence: number; child?: GraphInstance }>;

/** Tells children that their parent has had the look that they asked for. */
export function acknowledgeAll(set: ChildSet, unreported: Unreported): Promise<void> {
  return inParallel([...unreported], 4, set.parent.runtime.slice, async ([index, { sequence, child }]) => {
    const loaded = child ?? (await promised(() => drive(set.load(index))).catch(() => undefined));
    if (loaded !== undefined) await acknowledge(loaded, sequence);
  });
}

/** Whether an error says that someone else holds this very child. */
export function isHeldElsewhere(error: unknown, { journal }: GraphInstance): boolean {
  return error instanceof ConflictError && error.code === 'conflict' && error.id === journal.id;
}

function markHeard(call: Call): Task<void> {
  call.supervision = 'heard';
  const { position, state, bookkeeping, unmigrated, model } = call.journal;
  // A rollback that was given up on stays recorded, under the version that its changes fit.
  const { rollback } = bookkeeping;
  const version = (rollback && unmigrated?.version) ?? model.version;
  return wait(
    commit(call, call.entry('wait', { position: { ...position! }, rollback, version }), state, true),
  );
}

/** A caller waits for a worker that has the child, or had it when it crashed. A scheduler comes back later. */
async function onceFree(
  child: GraphInstance,
  parent: Call,
  signal: AbortSignal,
  work: () => unknown,
): Promise<void> {
  for (;;) {
    try {
      await work();
      return;
    } catch (error) {
      if (!isHeldElsewhere(error, child) || parent.unattended !== undefined || signal.aborted) throw error;
      if (await waitsInVain(child)) throw error;
    }
  }
}

/** Waits until the child is worth another try. True if whoever holds it is waiting for the parent. */
async function waitsInVain({ journal }: GraphInstance): Promise<boolean> {
  let isDeadlocked = false;
  const stopWatching = watchForDeadlock(
    frames.getStore()!,
    journal.nonce,
    () => (isDeadlocked = true),
    RETRY_MS / 2,
  );
  await sleep(RETRY_MS);
  stopWatching();
  return isDeadlocked;
}
