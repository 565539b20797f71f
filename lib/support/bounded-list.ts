/** A list that drops its oldest item, in constant time, to stay within a limit. */
export class BoundedList<T> {
  #items: (T | undefined)[] = [];
  #start = 0;

  constructor(readonly limit: number) {}

  get length(): number {
    return this.#items.length - this.#start;
  }

  /** The oldest item. */
  get first(): T | undefined {
    return this.#items[this.#start];
  }

  /** The newest item. */
  get last(): T | undefined {
    return this.#items[this.#items.length - 1];
  }

  push(item: T): void {
    this.#items.push(item);
    if (this.length > this.limit) this.dropOldest();
  }

  pop(): T | undefined {
    return this.length > 0 ? this.#items.pop() : undefined;
  }

  dropOldest(): void {
    this.#items[this.#start++] = undefined;
    if (this.#start > 32 && this.#start > this.length) {
      this.#items = this.#items.slice(this.#start);
      this.#start = 0;
    }
  }

  /** The items between two indexes, counted from the oldest. */
  slice(from = 0, to = this.length): T[] {
    return this.#items.slice(this.#start + Math.max(from, 0), this.#start + Math.max(to, 0)) as T[];
  }

  clear(): void {
    this.#items = [];
    this.#start = 0;
  }
}
