// A new version may change what `states` gives while children are out. They are known by their index, so the parent
// can follow only a list that has grown or shrunk at its end.
import { UsageError } from '../../errors';
import { readAt } from '../../journal/read';
import { sameContent } from '../../state/equality';
import { State } from '../../state/state';
import { type Task, wait } from '../../support/task';
import type { ChildSet } from './child-set';

/** Lets a visit take the number of children that `states` makes now. Throws if those that exist no longer match. */
export function* recount(set: ChildSet): Task<void> {
  const { recorded, plan, parent } = set;
  // A parent that only hears of a child must not pay for the whole list.
  const isListening = recorded?.phase === 'waiting' && recorded.graphs === plan.hash;
  if (recorded?.count === undefined || isListening || plan.definition.kind === 'subgraph') return;
  const count = set.countNow();
  if (count === recorded.count) return;
  const mismatch = set.mismatch();
  set.followStates();
  const { store } = parent.journal;
  for (const [index, record] of yield* wait(set.list())) {
    if (index >= count) continue;
    try {
      const stored = yield* readAt(store, record, 0);
      const graph = set.graphOf(index);
      const first =
        graph.loneNames === undefined ? graph.migrate(record.id, stored) : State.wrap(stored.values);
      if (!sameContent(fieldsOf(first), fieldsOf(set.firstStateOf(index)))) throw mismatch;
    } catch (error) {
      // A first state that has been pruned cannot be compared.
      throw error instanceof UsageError ? mismatch : error;
    }
  }
}

function fieldsOf(state: State): object {
  return Object.fromEntries(State.valuesOf(state).entries());
}
