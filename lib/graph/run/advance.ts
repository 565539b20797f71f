// A turn that a scheduler or worker gives an application, and the news that a child then brings its parent.
import { commit, currentProgress } from '../../engine/commit';
import { writeWithoutGraph } from '../../engine/stored-instance';
import { Turn } from '../../engine/turn';
import { ApplicationNotFoundError, ConflictError, LoadError, UsageError } from '../../errors';
import { heeding } from '../../journal/abortable-store';
import { readRecord } from '../../journal/read';
import type { StoredMessage } from '../../records/message';
import { childIndex } from '../../records/position';
import type { Progress } from '../../records/progress';
import { keepsMessages } from '../../store/optional-methods';
import type { ApplicationKey, ApplicationRecord, StateStore } from '../../store/state-store';
import { drive, wait } from '../../support/task';
import { quote } from '../../support/text';
import { instanceToCancel } from '../children/cancel-children';
import { ChildSet } from '../children/child-set';
import { acknowledge } from '../children/run-child';
import type { Reporter } from '../children/survey';
import type { GraphCatalog } from '../compile/graph-catalog';
import type { GraphPlan } from '../compile/graph-plan';
import { GraphInstance } from './graph-instance';
import { type AdvanceSettings, UnattendedWork } from './unattended-work';

const ALL = 2 ** 31 - 1;

/** Does all that an application can do without a caller. A child that has stopped then wakes its parent. */
export async function advance(
  catalog: GraphCatalog,
  store: StateStore,
  key: ApplicationKey,
  settings: AdvanceSettings,
): Promise<Progress> {
  const { signal, turn = new Turn() } = settings;
  return heeding(store, signal, async (view) => {
    const record = await drive(readRecord(view, key));
    turn.isFound = true;
    const { status, action, wakeAt } = record;
    // Another runner has done the work that a poll or a job told of.
    const isIdle = settings.turn !== undefined && (wakeAt ?? Infinity) > catalog.runtime.clock.now();
    if (isIdle && (await pendingOf(view, key, 1)).length === 0) return { status, action, wakeAt };
    const progress = await advanceRecord(catalog, view, record, { ...settings, turn });
    return turn.deferredTo === undefined
      ? progress
      : letMessageThrough(catalog, view, record, { ...settings, turn });
  });
}

/** A deadline has waited for a message that an ancestor has. Without that one's turn, this one would come again and again. */
async function letMessageThrough(
  catalog: GraphCatalog,
  store: StateStore,
  { tenant, id, sequence }: ApplicationRecord,
  settings: AdvanceSettings,
): Promise<Progress> {
  const holder = { tenant, id: settings.turn!.deferredTo! };
  await advanceOther(catalog, store, holder, settings);
  const record = await drive(readRecord(store, { tenant, id }));
  if (record.sequence === sequence) throw new ConflictError('conflict', holder.id);
  return { status: record.status, action: record.action, wakeAt: record.wakeAt };
}

async function pendingOf(
  store: StateStore,
  key: ApplicationKey,
  limit: number,
): Promise<readonly StoredMessage[]> {
  return keepsMessages(store) ? store.readMessages(key, { statuses: ['pending'], limit, bodyLimit: 0 }) : [];
}

async function advanceRecord(
  catalog: GraphCatalog,
  store: StateStore,
  record: ApplicationRecord,
  settings: AdvanceSettings,
  reporter?: Reporter,
): Promise<Progress> {
  const instance = await open(catalog, store, record);
  if (instance === undefined) return park(catalog, store, record);
  const { journal } = instance;
  const work = new UnattendedWork(instance, settings, reporter);
  let failure: { error: unknown } | undefined;
  try {
    await work.run();
  } catch (error) {
    // An action can throw any error, so only the run can tell whether it was the step's own.
    if (error instanceof ConflictError && !work.hasFailed) throw error;
    failure = { error };
  }
  let later: Progress | undefined;
  try {
    if (journal.position!.unreported === true) later = await report(catalog, instance, settings);
  } catch (error) {
    if (work.hasFailed) logFailed(catalog, journal.id, failure!.error);
    throw error;
  }
  settings.turn!.hasFailed = work.hasFailed;
  if (failure !== undefined) throw failure.error;
  const { status, action, wakeAt } = later ?? currentProgress(instance);
  return { status, action, wakeAt: work.isCutShort ? 0 : wakeAt };
}

function logFailed({ runtime }: GraphCatalog, id: string, error: unknown): void {
  runtime.logger.error(`Application ${quote(id)} failed.`, error);
}

function graphOf(catalog: GraphCatalog, { id, graph }: ApplicationRecord): GraphPlan {
  const plan = catalog.named(graph);
  if (plan !== undefined) return plan;
  const kind =
    graph === null ? 'is a timeline' : `is of graph ${quote(graph)}, which this gate has not been given`;
  throw new UsageError('invalid_argument', `Application ${quote(id)} ${kind}, so it cannot be advanced.`);
}

/** Loads an application, unless it is a child that must not move by itself. */
async function open(
  catalog: GraphCatalog,
  store: StateStore,
  record: ApplicationRecord,
): Promise<GraphInstance | undefined> {
  const { tenant, id } = record;
  const graph = graphOf(catalog, record);
  const parent = await parentOf(store, record);
  // A delete that was cut off, or that raced the creation of this child, has left it behind.
  for (let above = parent; above !== null; above = await parentOf(store, above))
    if (above === undefined) return undefined;
  try {
    return await drive(new GraphInstance(graph, store, { tenant, id }).load());
  } catch (error) {
    if (!(error instanceof LoadError) || graph.loneNames === undefined) throw error;
  }
  const isCancelled = (await pendingOf(store, record, ALL)).some(({ action }) => action === null);
  if (isCancelled) return drive(instanceToCancel(graph, store, record).load());
  // A lone action of an older version can get its new state only from its parent.
  const owner = await drive(new GraphInstance(graphOf(catalog, parent!), store, parent!).load());
  const { inside } = owner.journal.position!;
  const index = childIndex(inside, id);
  const node = inside && owner.graph.nodes.get(inside.action);
  if (index === undefined || node?.children === undefined) return undefined;
  return drive(ChildSet.at(owner, node).load(index));
}

/** Null for an application that is no child, and undefined if the parent is gone. */
async function parentOf(
  store: StateStore,
  { tenant, parent }: ApplicationRecord,
): Promise<ApplicationRecord | null | undefined> {
  return parent === null ? null : store.find({ tenant, id: parent });
}

/** Keeps a child from moving until its parent, if it still has one, comes back to it. */
async function park(
  { runtime }: GraphCatalog,
  store: StateStore,
  record: ApplicationRecord,
): Promise<Progress> {
  const unexamined = (await pendingOf(store, record, ALL)).filter(({ isExamined }) => !isExamined);
  if (record.wakeAt !== null || unexamined.length > 0) {
    await writeWithoutGraph(runtime, store, record, function* (call) {
      const { position, state, lease } = call.journal;
      call.supervision = 'parked';
      if (unexamined.length > 0)
        yield* wait(
          store.markExamined!(
            lease.current,
            unexamined.map(({ serial }) => serial),
          ),
        );
      yield* wait(commit(call, call.entry('wait', { position: { ...position! } }), state, true));
    });
    runtime.logger.warn(
      `Application ${quote(record.id)} is not advanced: its parent is gone, or no longer waits for it.`,
    );
  }
  return { status: record.status, action: record.action, wakeAt: null };
}

/**
 * The child stays due until its parent has had its look, so a crash or a busy parent only means another try.
 * Gives the child's record, if the parent has written to it.
 */
async function report(
  catalog: GraphCatalog,
  child: GraphInstance,
  settings: AdvanceSettings,
): Promise<Progress | undefined> {
  const { journal } = child;
  const { id, sequence, store, tenant } = journal;
  const turn = settings.turn!;
  await advanceOther(catalog, store, { tenant, id: journal.parent! }, settings, {
    id,
    sequence,
    ...currentProgress(child),
  });
  // The parent may not have looked.
  if (settings.stop?.aborted === true || turn.gaveWay || settings.maxSteps === 0) return undefined;
  // A parent that was waiting for this child has told it so itself.
  const record = await store.find(journal.key);
  if (record?.sequence !== sequence) return record;
  await acknowledge(child, sequence);
  return undefined;
}

/** Gives an ancestor its part of a child's turn. If it fails or is gone, that is not the child's trouble. */
async function advanceOther(
  catalog: GraphCatalog,
  store: StateStore,
  key: ApplicationKey,
  settings: AdvanceSettings,
  reporter?: Reporter,
): Promise<void> {
  const turn = settings.turn!;
  try {
    await advanceRecord(catalog, store, await drive(readRecord(store, key)), settings, reporter);
  } catch (error) {
    const isGone = error instanceof ApplicationNotFoundError && error.id === key.id;
    if (turn.hasFailed) logFailed(catalog, key.id, error);
    else if (!isGone) throw error;
    turn.hasFailed = false;
  }
}
