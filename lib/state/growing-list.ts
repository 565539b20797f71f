import { sealArray } from './seal';

/**
 * An array under a state key, in a form that appends in constant time. Versions share one buffer and
 * each sees its own length of it; the frozen array that users read is made when first asked for.
 */
export class GrowingList {
  #array: readonly unknown[] | undefined;

  private constructor(
    private readonly buffer: unknown[],
    readonly length: number,
  ) {}

  /** Takes either form of a state's array. */
  static from(list: readonly unknown[] | GrowingList): GrowingList {
    return list instanceof GrowingList ? list : new GrowingList([...list], list.length);
  }

  /** A sealed copy of a range. */
  range(at: number, count: number): readonly unknown[] {
    return sealArray(this.buffer.slice(at, at + count));
  }

  /** The sealed array. */
  toValue(): readonly unknown[] {
    return (this.#array ??= this.range(0, this.length));
  }

  /** The next version, with `count` items at `at` replaced. */
  splice(at: number, count: number, items: readonly unknown[]): GrowingList {
    if (at + count < this.length) {
      const spliced = this.buffer.slice(0, at).concat(items, this.buffer.slice(at + count, this.length));
      return new GrowingList(spliced, spliced.length);
    }
    // What lies past `at` belongs to other versions. A redo finds its own items there and can share them.
    const shareable = items.every(
      (item, index) => at + index >= this.buffer.length || Object.is(this.buffer[at + index], item),
    );
    const buffer = shareable ? this.buffer : this.buffer.slice(0, at);
    for (let index = buffer.length - at; index < items.length; index++) buffer.push(items[index]);
    return new GrowingList(buffer, at + items.length);
  }
}
