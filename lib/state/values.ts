import { StateError } from '../errors';
import { quote } from '../support/text';
import type { Change, SlottedChange } from './change';
import { EditedText } from './edited-text';
import { identical } from './equality';
import { expose } from './expose';
import { GrowingList } from './growing-list';
import { KeyIndex } from './key-index';
import type { LinkedMap } from './linked-map';
import { SealedMap } from './readonly-collections';

/**
 * The sealed values of a state, by key. Applying a change is the only way to get other values, so live
 * writes, undo and loading cannot disagree. Versions with the same keys share one index.
 */
export class Values {
  private constructor(
    private readonly index: KeyIndex,
    private readonly slots: readonly unknown[],
  ) {}

  /** Takes sealed values under distinct keys. */
  static from(entries: readonly (readonly [string, unknown])[]): Values {
    return new Values(
      new KeyIndex(entries.map(([key]) => key)),
      entries.map(([, value]) => value),
    );
  }

  keys(): string[] {
    return [...this.index.keys];
  }

  has(key: string): boolean {
    return this.index.slotOf(key) !== undefined;
  }

  /** The value as it is held: an array may be a `GrowingList`, and a string an `EditedText`. */
  peek(key: string): unknown {
    const slot = this.index.slotOf(key);
    return slot === undefined ? undefined : this.slots[slot];
  }

  /** The sealed value. */
  get(key: string): unknown {
    const value = this.peek(key);
    if (typeof value !== 'object') return value;
    return value instanceof GrowingList || value instanceof EditedText ? value.toValue() : value;
  }

  entries(): [string, unknown][] {
    return this.keys().map((key) => [key, this.get(key)]);
  }

  /** Applies one change, and refuses one that was not recorded against these values. */
  apply(change: Change): Values {
    const slot = this.index.slotOf(change.key);
    if ((slot === undefined) !== (change.op === 'add')) throw misfit(change);
    if (change.op === 'add') {
      const { slot: at = this.slots.length } = change as SlottedChange;
      return new Values(
        new KeyIndex(this.index.keys.toSpliced(at, 0, change.key)),
        this.slots.toSpliced(at, 0, change.value),
      );
    }
    if (change.op === 'wipe') {
      const kept = this.keys().filter((key) => key !== change.key);
      return Values.from(kept.map((key) => [key, this.peek(key)]));
    }
    const slots = this.slots.slice();
    slots[slot!] = change.op === 'set' ? change.value : changePart(slots[slot!], change);
    return new Values(this.index, slots);
  }

  applyAll(changes: readonly Change[]): Values {
    return changes.reduce((values: Values, change) => values.apply(change), this);
  }

  /** Whether `changes`, which led from `before` to these values, cancel out. Looks only at what they touched. */
  unchangedSince(before: Values, changes: readonly Change[]): boolean {
    const compared = new Set<string>();
    return changes.every((change) => {
      const [old, now] = [before.peek(change.key), this.peek(change.key)];
      if ('id' in change && old instanceof SealedMap && now instanceof SealedMap) {
        return sameEntry(SealedMap.entriesOf(old), SealedMap.entriesOf(now), change.id);
      }
      if (compared.has(change.key)) return true;
      compared.add(change.key);
      if (before.has(change.key) !== this.has(change.key) || lengthOf(old) !== lengthOf(now)) return false;
      return identical(before.get(change.key), this.get(change.key));
    });
  }
}

/** The length of a held string or array, and undefined for anything else. */
export function lengthOf(held: unknown): number | undefined {
  return isText(held) || Array.isArray(held) || held instanceof GrowingList ? held.length : undefined;
}

/** Whether a held value is a string, in either form. */
export function isText(held: unknown): held is string | EditedText {
  return typeof held === 'string' || held instanceof EditedText;
}

function sameEntry(a: LinkedMap, b: LinkedMap, id: unknown): boolean {
  const [old, now] = [a.find(id), b.find(id)];
  if (old === undefined || now === undefined) return old === now;
  return identical(old.value, now.value) && identical(a.keyAfter(id), b.keyAfter(id));
}

function changePart(held: unknown, change: Change): unknown {
  if (change.op === 'splice') {
    const { at, removed, inserted } = change;
    if (at + removed.length > (lengthOf(held) ?? -1) || isText(held) !== (typeof inserted === 'string')) {
      throw misfit(change);
    }
    if (isText(held)) return EditedText.from(held).splice(at, removed.length, inserted as string);
    return GrowingList.from(held as GrowingList).splice(at, removed.length, inserted as unknown[]);
  }
  if (!(held instanceof SealedMap) || !('id' in change)) throw misfit(change);
  const map = SealedMap.entriesOf(held);
  if (held.has(change.id) === (change.op === 'insert')) throw misfit(change);
  if (change.op === 'put') return new SealedMap(map.replace(change.id, change.value), expose);
  if (change.op === 'remove') return new SealedMap(map.remove(change.id), expose);
  if (!change.next.every((id) => held.has(id))) throw misfit(change);
  return new SealedMap(map.insert(change.id, change.value, change.next), expose);
}

function misfit(change: Change): StateError {
  return new StateError(`A recorded ${change.op} does not fit the value under the key ${quote(change.key)}.`);
}
