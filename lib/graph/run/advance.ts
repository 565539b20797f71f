import { ApplicationNotFoundError, ConflictError, UsageError } from '../../errors';
import type { ApplicationKey, Progress, StateStore } from '../../store/state-store';
import { drive, type Task, wait } from '../../support/task';
import { quote } from '../../support/text';
import type { Call, Unattended } from '../../engine/call';
import { Journal } from '../../journal/journal';
import { readRecord } from '../../journal/read';
import type { GraphCatalog } from '../compile/graph-catalog';
import { Run } from './run';
import { GraphInstance } from './graph-instance';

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
  const record = await drive(readRecord(store, key));
  const graph = catalog.named(record.graph);
  if (graph === undefined) {
    const kind =
      record.graph === null
        ? 'is a timeline'
        : `is of graph ${quote(record.graph)}, which this gate has not been given`;
    throw new UsageError(
      'invalid_argument',
      `Application ${quote(key.id)} ${kind}, so it cannot be advanced.`,
    );
  }
  const instance = new GraphInstance(
    graph,
    await drive(new Journal(catalog.runtime, store, graph, key).load()),
  );
  const { journal } = instance;
  const { signal, maxSteps } = settings;
  let failure: { error: unknown } | undefined;
  try {
    const run = new Run(instance, 'advance()', { maxSteps }, Infinity);
    await instance.calls.write('advance', { signal }, function* (call) {
      call.unattended = settings;
      if (hasWork(instance)) yield* run.advance(call, false);
      // The graph may have changed since the store was told. A record that stayed due would be picked up for ever.
      const { status, wakeAt } = instance.moves;
      if (
        journal.sequence === record.sequence &&
        (wakeAt !== record.wakeAt || status !== record.status) &&
        wakeAt !== 0
      )
        yield* restate(instance, call);
    });
  } catch (error) {
    if (error instanceof ConflictError) throw error;
    failure = { error };
  }
  if (journal.position!.unreported === true) await report(catalog, instance, settings);
  if (failure !== undefined) throw failure.error;
  const { status, action, wakeAt } = instance.moves;
  return { status, action, wakeAt };
}

function hasWork({ moves }: GraphInstance): boolean {
  return moves.status === 'ready'
    ? !moves.isPaused
    : moves.status === 'waiting' && moves.position.inside !== undefined;
}

/** Stores the present status, changing nothing else. */
function* restate({ journal, graph }: GraphInstance, call: Call, position = journal.position): Task<void> {
  const entry = call.entry('wait', journal.runtime.clock.now(), { position });
  yield* wait(call.commit(entry, journal.state, graph.progressAt(journal.state, position), true));
}

/** The child stays due until its parent has had its look, so a crash or a busy parent only means another try. */
async function report(catalog: GraphCatalog, child: GraphInstance, settings: AdvanceSettings): Promise<void> {
  const { journal } = child;
  const { sequence, store, tenant, parent, runtime } = journal;
  try {
    await advance(catalog, store, { tenant, id: parent! }, settings);
  } catch (error) {
    const hasLooked =
      error instanceof ApplicationNotFoundError ||
      (await store.find({ tenant, id: parent! }))?.status === 'failed';
    if (error instanceof ConflictError || !hasLooked) throw error;
    if (!(error instanceof ApplicationNotFoundError))
      runtime.logger.error(`Application ${quote(parent!)} failed.`, error);
  }
  if (settings.stop?.aborted === true) return;
  await child.calls.write('advance', {}, function* (call) {
    if (journal.sequence === sequence)
      yield* restate(child, call, { ...journal.position!, unreported: undefined });
  });
}
