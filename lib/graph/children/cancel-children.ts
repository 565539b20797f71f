// A parent cancels children by storing a request for each. It also runs them, as it does for any other work of theirs.
import type { Call } from '../../engine/call';
import { isStopping } from '../../engine/call-options';
import { cancelEach, type CancelRequest, LEFT_BY_PARENT } from '../../engine/request-cancel';
import { ApplicationNotFoundError, isInterruption, LoadError } from '../../errors';
import type { Versioned } from '../../journal/journal';
import { listChildren } from '../../journal/read';
import type { Inside } from '../../records/position';
import { decodeValue } from '../../state/codec';
import { State } from '../../state/state';
import { requireMessages } from '../../store/optional-methods';
import type { ApplicationRecord, StateStore } from '../../store/state-store';
import { drive } from '../../support/task';
import { quote } from '../../support/text';
import type { GraphPlan } from '../compile/graph-plan';
import { GraphInstance } from '../run/graph-instance';
import { NO_REQUEST } from '../run/request';
import { failureOf } from './child-outcome';
import { listVisit } from './child-set';
import { type ChildRunner, inLanes, isHeldElsewhere, runChild } from './run-child';

const AT_ONCE = 8;

/** A call of a parent that cancels children. */
export interface Canceller {
  readonly call: Call;
  readonly graph: GraphPlan;
  readonly runner: ChildRunner;
  readonly signal: AbortSignal;
}

/** What running cancelled children came to. */
export interface CancelRound {
  finished: number;
  /** Why the clean-up of one has failed. */
  failure?: { error: unknown };
}

/** Whether undo must not pass a visit that its parent leaves. Of one that was cut off, nothing is known. */
export function isBinding(inside: Inside | undefined): boolean {
  return (inside?.waited ?? inside?.binding) === true || inside?.phase === 'running';
}

/** Whether a child has stopped for a reason that a retry of its parent may mend. */
export function hasFailed({ status }: ApplicationRecord): boolean {
  return status === 'failed' || status === 'stuck';
}

/** Stores a parent's request to cancel for these children, or for those of its visit. Gives the unfinished ones. */
export async function requestCancels(
  call: Call,
  children?: readonly ApplicationRecord[],
  isSpared: (child: ApplicationRecord) => boolean = () => false,
): Promise<ApplicationRecord[]> {
  const { store, key, position } = call.journal;
  const { inside } = position!;
  const all = children ?? (inside === undefined ? [] : [...(await listVisit(store, key, inside)).values()]);
  const unfinished = all.filter((child) => child.status !== 'done' && !isSpared(child));
  if (unfinished.length > 0)
    await cancelEach(call.runtime, requireMessages(store, 'Cancelling children'), unfinished, reasonOf(call));
  return unfinished;
}

/** Cancels the unfinished children of the visit that a parent fails in or leaves. It does not wait for one whose clean-up waits. */
export async function cancelVisit(
  by: Canceller,
  isSpared?: (child: ApplicationRecord) => boolean,
): Promise<void> {
  by.call.keepAlive();
  const children = await requestCancels(by.call, undefined, isSpared);
  if (by.call.unattended?.dispatch === true) return;
  const { failure } = await runCancelled(by, children);
  if (failure !== undefined) by.call.logFailure('The clean-up failed in a child of', failure.error);
}

/** Cancels what finished children have left unfinished, at any depth. Those cannot report through them, so none is waited for. */
export async function cancelLeftBehind(by: Canceller, children: readonly ApplicationRecord[]): Promise<void> {
  for (const child of children) {
    const graph = child.status === 'done' ? graphOfChild(by.graph, child) : undefined;
    if (graph?.hasChildren !== true) continue;
    const below = await listChildren(by.call.journal.store, child, {});
    const { failure } = await runCancelled({ ...by, graph }, await requestCancels(by.call, below));
    if (failure !== undefined) by.call.logFailure('The clean-up failed in a child of', failure.error);
    await cancelLeftBehind({ ...by, graph }, below);
  }
}

/** Runs children whose cancels are stored. One that cannot be run here is due, and reports when it stops. */
export async function runCancelled(
  by: Canceller,
  children: readonly ApplicationRecord[],
): Promise<CancelRound> {
  const { call, runner, signal } = by;
  const round: CancelRound = { finished: 0 };
  const errors: unknown[] = [];
  let next = 0;
  const run = async (record: ApplicationRecord): Promise<void> => {
    const graph = graphOfChild(by.graph, record);
    if (graph === undefined) return;
    const child = instanceToCancel(graph, call.journal.store, record);
    try {
      await drive(child.load());
      // What a clean-up streams is not for whoever asked for the action that cancels it.
      const thrown = await runChild(child, call, signal, NO_REQUEST, runner, undefined);
      const { status } = child.moves;
      if (status === 'done') round.finished++;
      else if (status === 'failed' || status === 'stuck')
        round.failure ??= thrown ?? { error: await drive(failureOf(child)) };
    } catch (error) {
      if (error instanceof ApplicationNotFoundError) round.finished++;
      else if (isInterruption(error)) errors.push(error);
      else if (!isHeldElsewhere(error, child) && !(error instanceof LoadError))
        call.logFailure(`Could not yet cancel ${quote(record.id)}, a child of`, error);
    }
  };
  await inLanes(call, Math.min(AT_ONCE, children.length), async () => {
    while (next < children.length && errors.length === 0 && !isStopping(call.unattended)) {
      await run(children[next++]!);
      await call.runtime.slice.yieldIfOver();
    }
  });
  if (errors.length > 0) throw errors[0];
  return round;
}

/** The graph of a child, unless its parent's graph no longer has it. */
export function graphOfChild({ nodes }: GraphPlan, { graph }: ApplicationRecord): GraphPlan | undefined {
  return [...nodes.values()]
    .flatMap(({ children }) => children?.graphs ?? [])
    .find((plan) => plan.isCalled(graph));
}

/** An instance for a child whose cancel is stored. A lone action will never run, so its state needs no migration. */
export function instanceToCancel(
  graph: GraphPlan,
  store: StateStore,
  { tenant, id }: ApplicationRecord,
): GraphInstance {
  const migrate = (stored: Versioned): State =>
    graph.loneNames !== undefined && stored.version < graph.version
      ? State.wrap(stored.values)
      : graph.migrate(id, stored);
  return new GraphInstance(graph, store, { tenant, id }, migrate);
}

function reasonOf({ journal, instance, recordedCaller }: Call): CancelRequest {
  const { cancel } = journal.position!;
  const own = cancel?.phase === 'cleaning' ? undefined : (cancel ?? instance.inbox?.cancel?.cancellation);
  return own === undefined
    ? { reason: LEFT_BY_PARENT, caller: recordedCaller }
    : { reason: own.reason, caller: decodeValue(own.caller, 'caller', true) };
}
