import type { State } from '../state/state';
import type { Position } from '../store/entry';
import type { ApplicationKey, StateStore } from '../store/state-store';
import type { Task } from '../support/task';
import { type Beginning, Journal } from '../timeline/journal';
import type { Runtime } from '../timeline/runtime';
import type { GraphPlan } from './graph-plan';
import { Outlook } from './outlook';

/** Stores a new application of a graph, at the entrypoint unless `origin` says where. */
export function* createJournal(
  runtime: Runtime,
  store: StateStore,
  graph: GraphPlan,
  key: ApplicationKey,
  state: State,
  origin: Pick<Beginning, 'parent' | 'forkedFrom'> & { position?: Position } = {},
): Task<Journal> {
  const position = origin.position ?? { last: null, since: runtime.clock.now() };
  const journal = new Journal(runtime, store, graph, key);
  yield* journal.create({ ...origin, state, position, progress: new Outlook(graph, state, position) });
  return journal;
}

/** Loads a stored application of a graph. */
export function* loadJournal(
  runtime: Runtime,
  store: StateStore,
  graph: GraphPlan,
  key: ApplicationKey,
): Task<Journal> {
  const journal = new Journal(runtime, store, graph, key);
  yield* journal.load();
  return journal;
}
