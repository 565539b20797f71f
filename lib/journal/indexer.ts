import { StateError } from '../errors';
import type { Entry } from '../records/entry';
import { type Indexed, isIndexedValue, isSameIndexed } from '../records/indexed';
import { State } from '../state/state';
import { describeType, quote } from '../support/text';

/** The values of `keys` in a state. A key that is missing, or holds what cannot be indexed, counts as null. */
export function indexedIn(state: State, keys: readonly string[]): Indexed {
  const values = State.valuesOf(state);
  return Object.fromEntries(
    keys.map((key) => {
      const value = values.get(key);
      return [
        key,
        value instanceof Date && isIndexedValue(value)
          ? new Date(value.getTime())
          : isIndexedValue(value)
            ? value
            : null,
      ];
    }),
  );
}

/** Throws `StateError` if one of `keys` holds what is a mistake to index. `origin` starts the sentence. */
export function requireIndexable(state: State, keys: readonly string[], origin: string): void {
  for (const key of keys) {
    const value = State.valuesOf(state).get(key) ?? null;
    if (!isIndexedValue(value) && typeof value !== 'number' && !(value instanceof Date)) {
      throw new StateError(
        `${origin} has ${describeType(value)} under the indexed key ${quote(key)}. That can hold only a string, number, boolean, Date or null.`,
      );
    }
  }
}

/** Knows which indexed values the store has of one application, so that they are written only when they change. */
export class Indexer {
  /** Undefined if another runner may have changed them. */
  stored: Indexed | undefined;

  constructor(private readonly keys: readonly string[]) {}

  /** What to store with an entry that leaves the application at `state`, if anything. */
  after({ kind, changes, action }: Entry, state: State): Indexed | undefined {
    const { keys, stored } = this;
    // What was there before a key was indexed must not stop the application.
    const written = kind === 'step' ? keys.filter((key) => changes.some((change) => change.key === key)) : [];
    if (written.length > 0) requireIndexable(state, written, `The state after action ${quote(action!)}`);
    const indexed = indexedIn(state, keys);
    return stored !== undefined && isSameIndexed(stored, indexed) ? undefined : indexed;
  }
}
