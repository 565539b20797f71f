import { StateError } from '../errors';
import type { Indexed } from '../records/indexed';
import { isIndexedValue } from '../records/term';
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
