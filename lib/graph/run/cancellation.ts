// What a runner does once a cancel is in the journal: the children first, and then the `onCancel` route or the end.
import { NO_INTENT } from '../../action/attempt';
import type { Call } from '../../engine/call';
import { commit } from '../../engine/commit';
import { asFault } from '../../errors';
import { listChildren } from '../../journal/read';
import type { Position } from '../../records/position';
import { recordError } from '../../records/stored-error';
import type { ApplicationRecord } from '../../store/state-store';
import { notSynchronous, type Task, wait } from '../../support/task';
import {
  cancelLeftBehind,
  graphOfChild,
  hasFailed,
  requestCancels,
  runCancelled,
} from '../children/cancel-children';
import type { ChildRunner } from '../children/run-child';
import type { GraphInstance } from './graph-instance';
import { cancelRoute } from './moving';
import { failedAt } from './step-failure';

const UNFINISHED = ['failed', 'stuck', 'halted', 'ready', 'waiting'] as const;
/** How many children of each status a parent looks at, so that one child's report costs the same however many are left. */
const PAGE = 20;

/** How far a cancellation got. With a `failure`, the application is `failed` and still cancelling. */
export interface CancelProgress {
  readonly isWaiting: boolean;
  readonly failure?: { error: unknown } | undefined;
}

/** Carries a cancellation on until it is over, is on its route, or waits for children. */
export function* carryOnCancelling(
  call: Call,
  instance: GraphInstance,
  runner: ChildRunner,
): Task<CancelProgress> {
  const { journal, graph } = instance;
  if (graph.hasChildren && call.sync) throw notSynchronous('Cancelling children');
  const children = graph.hasChildren
    ? yield* wait(cancelChildren(call, instance, runner))
    : { isWaiting: false };
  const { last, since, lasting, cancel, pause } = journal.position!;
  const at = (phase: NonNullable<Position['cancel']>['phase']): Position => ({
    last,
    since,
    lasting,
    cancel: { ...cancel!, phase },
  });
  const save = (position: Position): Task<void> =>
    wait(commit(call, call.entry('wait', { position, history: 'clear' }), journal.state, false));
  if (children.failure !== undefined) return yield* fail(call, at('requested'), children.failure.error);
  if (children.isWaiting) {
    if (cancel!.phase !== 'waiting' || pause !== undefined) yield* save(at('waiting'));
    return children;
  }
  let route;
  try {
    route = cancelRoute(instance.moves);
  } catch (error) {
    return yield* fail(call, at('requested'), asFault('The condition of onCancel()', error));
  }
  yield* save(
    route === undefined ? at('over') : { ...at('cleaning'), heading: { to: route.to.name, before: lasting } },
  );
  return children;
}

function* fail(call: Call, position: Position, error: unknown): Task<CancelProgress> {
  const entry = call.entry('failure', {
    error: recordError(error),
    position: failedAt(position, call.journal, error),
  });
  yield* wait(commit(call, entry, call.journal.state, true));
  return { isWaiting: false, failure: { error } };
}

async function cancelChildren(
  call: Call,
  { graph, journal }: GraphInstance,
  runner: ChildRunner,
): Promise<CancelProgress> {
  const { store, key, position } = journal;
  call.keepAlive();
  const by = { call, graph, runner, signal: call.begin(NO_INTENT).signal };
  // Nothing here could run a child of a graph that is gone, so it gets its request and is not waited for.
  const known = (children: readonly ApplicationRecord[]): ApplicationRecord[] =>
    children.filter((child) => graphOfChild(graph, child) !== undefined);
  let all: readonly ApplicationRecord[] = [];
  const cancelAll = async (): Promise<ApplicationRecord[]> =>
    known(await requestCancels(call, (all = await listChildren(store, key, {}))));
  const some = async (): Promise<ApplicationRecord[]> => {
    const found = [];
    for (const status of UNFINISHED) found.push(...(await listChildren(store, key, { status, limit: PAGE })));
    return known(found);
  };
  const dispatches = call.unattended?.dispatch === true;
  let children = position!.cancel!.phase === 'requested' ? await cancelAll() : await some();
  // A child that changes its status between two of those queries is in neither.
  if (children.length === 0 && position!.cancel!.phase === 'waiting') children = await cancelAll();
  // An undo may have reopened one that was done, and so got no request. It reports when it ends, which brings the next.
  else if (position!.cancel!.phase === 'waiting') await requestCancels(call, children.slice(0, 1));
  while (children.length > 0) {
    // Workers run the others.
    const own = dispatches ? children.filter(hasFailed) : children;
    const { finished, failure } = await runCancelled(by, own);
    if (failure !== undefined || finished < children.length) return { isWaiting: true, failure };
    children = await cancelAll();
  }
  await cancelLeftBehind(by, all);
  return { isWaiting: false };
}
