/** Up to this many keys, comparing each is quicker than hashing. */
const FEW = 8;

/** The slot of each of a state's keys. */
export class KeyIndex {
  private readonly slots: ReadonlyMap<string, number> | undefined;

  constructor(readonly keys: readonly string[]) {
    this.slots = keys.length <= FEW ? undefined : new Map(keys.map((key, slot) => [key, slot]));
  }

  slotOf(key: string): number | undefined {
    if (this.slots !== undefined) return this.slots.get(key);
    for (let slot = 0; slot < this.keys.length; slot++) if (this.keys[slot] === key) return slot;
    return undefined;
  }
}
