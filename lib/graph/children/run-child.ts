// The calls that a parent makes on one of its children.
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Call, UPKEEP } from '../../engine/call';
import { commit } from '../../engine/commit';
import { frames, watchForDeadlock } from '../../engine/nested-calls';
import { ConflictError } from '../../errors';
import { activeVisit } from '../../records/position';
import { drive, type Task, wait } from '../../support/task';
import type { GraphInstance } from '../run/graph-instance';
import { type Checked, isAsked, type Request } from '../run/request';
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
  start(child: GraphInstance, options: RunOptions, checked: Checked | undefined): ChildRun;
}

/** Runs a child as far as it goes, as part of its parent's call. Gives the error that failed it, and throws any other. */
export async function runChild(
  child: GraphInstance,
  parent: Call,
  signal: AbortSignal,
  request: Request,
  runner: ChildRunner,
): Promise<{ error: unknown } | undefined> {
  // Every running child listens to this signal, which is the step's own.
  setMaxListeners(0, signal);
  const { caller, scope, idempotent, sink, unattended } = parent;
  const { action, input, checked } = request;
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
  const run = runner.start(child, options, checked);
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

/** Leaves a child that its parent was driving to schedulers and callers. */
export function releaseChild(child: GraphInstance, parent: Call, signal: AbortSignal): Promise<void> {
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
  if (journal.bookkeeping.rollback !== undefined) return;
  try {
    await child.calls.write(UPKEEP, { expectedSequence: sequence }, markHeard);
  } catch {
    // The child stays due, and the turn that it gets brings any lasting trouble to light.
  }
}

/** Whether an error says that someone else holds this very child. */
export function isHeldElsewhere(error: unknown, { journal }: GraphInstance): boolean {
  return error instanceof ConflictError && error.code === 'conflict' && error.id === journal.id;
}

function markHeard(call: Call): Task<void> {
  call.supervision = 'heard';
  const { position, state } = call.journal;
  return wait(commit(call, call.entry('wait', { position: { ...position! } }), state, true));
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
