import { Map as HashTrie } from 'immutable';

interface Link {
  readonly key: unknown;
  readonly value: unknown;
  readonly before: unknown;
  readonly after: unknown;
}

/** The link that joins the last entry to the first, so that no entry is a special case. */
const END = Symbol('end');

/**
 * A persistent map that keeps insertion order. Entries are linked to their neighbours, so a removed
 * one can be put back at its place by naming the entry that followed it, which survives storage.
 */
export class LinkedMap {
  private constructor(private readonly links: HashTrie<unknown, Link>) {}

  /** Builds a map from entries with distinct keys. */
  static from(entries: readonly (readonly [unknown, unknown])[]): LinkedMap {
    // The trie would call valueOf() and equals() on an object, so an object key gets a stand-in.
    const ids = [END, ...entries.map(([key]) => (isObject(key) ? Symbol() : key)), END];
    const links = HashTrie<unknown, Link>().withMutations((trie) => {
      trie.set(END, { key: END, value: undefined, before: ids[entries.length], after: ids[1] });
      entries.forEach(([key, value], index) => {
        trie.set(ids[index + 1], { key, value, before: ids[index], after: ids[index + 2] });
      });
    });
    return new LinkedMap(links);
  }

  get size(): number {
    return this.links.size - 1;
  }

  /** The entry under a key. Object keys are found by identity, in linear time. */
  find(key: unknown): { readonly value: unknown } | undefined {
    if (!isObject(key)) return this.links.get(key);
    for (const link of this) if (link.key === key) return link;
    return undefined;
  }

  /** The key that follows `key`, in a list that is empty if none does. */
  keyAfter(key: unknown): [] | [unknown] {
    const { after } = this.links.get(key)!;
    return after === END ? [] : [this.links.get(after)!.key];
  }

  /** Gives an existing key another value. */
  replace(key: unknown, value: unknown): LinkedMap {
    return new LinkedMap(this.links.set(key, { ...this.links.get(key)!, value }));
  }

  /** Adds a new key in front of the one in `next`, or at the end. */
  insert(key: unknown, value: unknown, next: readonly unknown[]): LinkedMap {
    const after = next.length === 0 ? END : next[0];
    const { before } = this.links.get(after)!;
    return this.relink((trie) => {
      trie.set(key, { key, value, before, after });
      join(trie, before, key, key, after);
    });
  }

  /** Removes an existing key. */
  remove(key: unknown): LinkedMap {
    const { before, after } = this.links.get(key)!;
    return this.relink((trie) => {
      trie.delete(key);
      join(trie, before, after, before, after);
    });
  }

  *[Symbol.iterator](): IterableIterator<{ readonly key: unknown; readonly value: unknown }> {
    for (let id = this.links.get(END)!.after; id !== END;) {
      const link = this.links.get(id)!;
      yield link;
      id = link.after;
    }
  }

  private relink(edit: (trie: HashTrie<unknown, Link>) => void): LinkedMap {
    return new LinkedMap(this.links.withMutations(edit));
  }
}

/** Points `left` forward at `afterLeft`, and `right` back at `beforeRight`. */
function join(
  trie: HashTrie<unknown, Link>,
  left: unknown,
  afterLeft: unknown,
  beforeRight: unknown,
  right: unknown,
): void {
  trie.set(left, { ...trie.get(left)!, after: afterLeft });
  trie.set(right, { ...trie.get(right)!, before: beforeRight });
}

/** Whether a value has an identity, unlike a primitive. */
export function isObject(value: unknown): value is object {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}
