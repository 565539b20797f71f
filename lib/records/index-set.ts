/** An immutable set of small whole numbers, with one bit for each, so that a large one is still cheap to store. */
export class IndexSet {
  static readonly EMPTY: IndexSet = new IndexSet(new Uint8Array(0), 0);

  private constructor(
    private readonly bits: Uint8Array,
    readonly size: number,
  ) {}

  /** Reads what {@link toJSON} gave. */
  static parse(text: string): IndexSet {
    const bits = new Uint8Array(Buffer.from(text, 'base64'));
    let size = 0;
    for (let byte of bits) for (; byte !== 0; byte &= byte - 1) size++;
    return new IndexSet(bits, size);
  }

  has(index: number): boolean {
    return ((this.bits[index >> 3] ?? 0) & (1 << (index & 7))) !== 0;
  }

  /** This set with the indexes added, or with `present` false, taken out. */
  with(indexes: readonly number[], present = true): IndexSet {
    const differing = [...new Set(indexes)].filter((index) => this.has(index) !== present);
    if (differing.length === 0) return this;
    const bits = new Uint8Array(
      differing.reduce((most, at) => Math.max(most, (at >> 3) + 1), this.bits.length),
    );
    bits.set(this.bits);
    for (const index of differing) bits[index >> 3]! ^= 1 << (index & 7);
    return new IndexSet(bits, this.size + (present ? differing.length : -differing.length));
  }

  /** This set without the indexes from `limit` on. */
  below(limit: number): IndexSet {
    const beyond = Array.from({ length: Math.max(this.bits.length * 8 - limit, 0) }, (_, at) => limit + at);
    return this.with(beyond, false);
  }

  toJSON(): string {
    return Buffer.from(this.bits).toString('base64');
  }
}
