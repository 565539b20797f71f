/**
 * One recorded write. It carries what it replaced, so it can be inverted without the state.
 * `next` holds the map key that follows the entry, and is empty for the last entry.
 */
export type Change =
  | { readonly op: 'add' | 'wipe'; readonly key: string; readonly value: unknown }
  | { readonly op: 'set'; readonly key: string; readonly value: unknown; readonly previous: unknown }
  | {
      readonly op: 'splice';
      readonly key: string;
      readonly at: number;
      readonly removed: string | readonly unknown[];
      readonly inserted: string | readonly unknown[];
    }
  | {
      readonly op: 'put';
      readonly key: string;
      readonly id: unknown;
      readonly value: unknown;
      readonly previous: unknown;
    }
  | {
      readonly op: 'insert' | 'remove';
      readonly key: string;
      readonly id: unknown;
      readonly value: unknown;
      readonly next: readonly unknown[];
    };

/** An `add` or `wipe` of a key that is not the last. Users never see `slot`, which keeps the keys in order. */
export type SlottedChange = Change & { readonly slot?: number };

/** Shared by everything that changed nothing. */
export const NO_CHANGES: readonly Change[] = Object.freeze([]);

const OPPOSITE = { add: 'wipe', wipe: 'add', insert: 'remove', remove: 'insert' } as const;

/** The changes that take a state back to what it was before `changes`. */
export function invert(changes: readonly Change[]): Change[] {
  return changes.map(invertOne).reverse();
}

function invertOne(change: Change): Change {
  switch (change.op) {
    case 'add':
    case 'wipe':
      return { ...change, op: OPPOSITE[change.op] };
    case 'insert':
    case 'remove':
      return { ...change, op: OPPOSITE[change.op] };
    case 'set':
    case 'put':
      return { ...change, value: change.previous, previous: change.value };
    case 'splice':
      return {
        op: 'splice',
        key: change.key,
        at: change.at,
        removed: change.inserted,
        inserted: change.removed,
      };
  }
}
