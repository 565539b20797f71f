// A turn that a scheduler or worker gives an application, and the news that a child then brings its parent.
import type { Unattended } from '../../engine/call-options';
import { commit, currentProgress } from '../../engine/commit';
import { writeWithoutGraph } from '../../engine/stored-instance';
import { Turn } from '../../engine/turn';
import { ApplicationNotFoundError, ConflictError, LoadError, UsageError } from '../../errors';
import { heeding } from '../../journal/abortable-store';
import { readRecord } from '../../journal/read';
import { activeVisit, childIndex } from '../../records/position';
import type { Progress } from '../../records/progress';
import type { ApplicationKey, ApplicationRecord, StateStore } from '../../store/state-store';
import { drive, wait } from '../../support/task';
import { quote } from '../../support/text';
import { ChildSet } from '../children/child-set';
import { acknowledge } from '../children/run-child';
import type { Reporter } from '../children/survey';
import type { GraphCatalog } from '../compile/graph-catalog';
import type { GraphPlan } from '../compile/graph-plan';
import { GraphInstance } from './graph-instance';
import { Run } from './run';

/** How a scheduler or worker advances an application. */
export interface AdvanceSettings extends Unattended {
  /** Aborts the step under way. */
  readonly signal?: AbortSignal;
  /** Stop after this many steps, to give other applications a turn. */
  readonly maxSteps?: number;
}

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
    if (settings.turn !== undefined && (wakeAt ?? Infinity) > catalog.runtime.clock.now())
      return { status, action, wakeAt };
    return advanceRecord(catalog, view, record, { ...settings, turn });
  });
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
  const { signal, maxSteps, turn } = settings;
  const run = new Run(instance, 'advance()', { maxSteps }, Infinity);
  run.reporter = reporter;
  let failure: { error: unknown } | undefined;
  try {
    await instance.calls.write('advance', { signal, unattended: settings }, function* (call) {
      if (hasWork(instance)) yield* run.advance(call, false);
    });
  } catch (error) {
    // An action can throw any error, so only the run can tell whether it was the step's own.
    if (error instanceof ConflictError && !run.hasFailed) throw error;
    failure = { error };
  }
  let later: Progress | undefined;
  try {
    if (journal.position!.unreported === true) later = await report(catalog, instance, settings);
  } catch (error) {
    if (run.hasFailed) logFailed(instance, journal.id, failure!.error);
    throw error;
  }
  turn!.hasFailed = run.hasFailed;
  if (failure !== undefined) throw failure.error;
  const { status, action, wakeAt } = later ?? currentProgress(instance);
  return { status, action, wakeAt };
}

function logFailed({ runtime }: GraphInstance, id: string, error: unknown): void {
  runtime.logger.error(`Application ${quote(id)} failed.`, error);
}

function hasWork({ moves: { status, isPaused, position } }: GraphInstance): boolean {
  if (position.driven === true) return false;
  return status === 'ready' ? !isPaused : status === 'waiting' && activeVisit(position) !== undefined;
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
  if (record.wakeAt !== null) {
    await writeWithoutGraph(runtime, store, record, (call) => {
      const { position, state } = call.journal;
      call.supervision = 'parked';
      return wait(commit(call, call.entry('wait', { position: { ...position! } }), state, true));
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
  const parent = { tenant, id: journal.parent! };
  try {
    const reporter = { id, sequence, ...currentProgress(child) };
    await advanceRecord(catalog, store, await drive(readRecord(store, parent)), settings, reporter);
  } catch (error) {
    const isGone = error instanceof ApplicationNotFoundError && error.id === parent.id;
    if (turn.hasFailed) logFailed(child, parent.id, error);
    else if (!isGone) throw error;
    turn.hasFailed = false;
  }
  // The parent may not have looked.
  if (settings.stop?.aborted === true || turn.gaveWay || settings.maxSteps === 0) return undefined;
  // A parent that was waiting for this child has told it so itself.
  const record = await store.find(journal.key);
  if (record?.sequence !== sequence) return record;
  await acknowledge(child, sequence);
  return undefined;
}
