import type { Change, State } from '../index';

type Loose = State<Record<string, unknown>>;

/**
 * The state before an entry, from the one after it. Asking the store again would replay its journal twice.
 * A removed map entry comes back last rather than in its place, which no difference shows.
 */
export function stateBefore(after: State, changes: readonly Change[]): State {
  return changes.reduceRight(takeBack, after as Loose);
}

function takeBack(state: Loose, change: Change): Loose {
  const { key } = change;
  switch (change.op) {
    case 'add':
      return state.wipe({ delete: [key] });
    case 'wipe':
      return state.update({ [key]: change.value });
    case 'set':
      return state.update({ [key]: change.previous });
    case 'splice':
      return state.splice(key, change.at, change.inserted.length, change.removed);
    case 'insert':
      return state.remove(key, change.id);
    case 'put':
      return state.put(key, change.id, change.previous);
    case 'remove':
      return state.put(key, change.id, change.value);
  }
}
