// Each function checks one write and describes it as a change, or as undefined if it changes nothing.
import { StateError } from '../errors';
import { describeType, quote } from '../support/text';
import type { Change, SlottedChange } from './change';
import { detach, EditedText } from './edited-text';
import { identical } from './equality';
import { expose } from './expose';
import { GrowingList } from './growing-list';
import { isObject } from './linked-map';
import { SealedMap } from './readonly-collections';
import { seal, sealArray } from './seal';
import { isText, lengthOf, type Values } from './values';

const NO_ITEMS = sealArray([]);

/** Gives a key a value. */
export function setKey(values: Values, key: string, given: unknown): Change | undefined {
  const value = seal(given, key);
  if (!values.has(key)) return { op: 'add', key, value };
  const previous = values.get(key);
  return identical(previous, value) ? undefined : { op: 'set', key, value, previous };
}

/** Removes a key. */
export function wipeKey(values: Values, key: string): SlottedChange | undefined {
  if (!values.has(key)) return undefined;
  const keys = values.keys();
  const change = { op: 'wipe', key, value: values.get(key) } as const;
  return key === keys.at(-1) ? change : { ...change, slot: keys.indexOf(key) };
}

/** Adds to a number. Recorded with both values, since subtracting would not restore a float. */
export function incrementKey(values: Values, key: string, amount: unknown): Change | undefined {
  if (typeof amount !== 'bigint' && !Number.isFinite(amount)) {
    const what = typeof amount === 'number' ? String(amount) : describeType(amount);
    throw new StateError(`Cannot increment ${quote(key)} by ${what}. Pass a finite number.`);
  }
  const previous = values.get(key);
  if (previous === undefined && !values.has(key)) return { op: 'add', key, value: amount };
  if (typeof previous !== typeof amount) throw wrongType('increment', values, key, describeType(amount));
  const value = (previous as number) + (amount as number);
  return Object.is(value, previous) ? undefined : { op: 'set', key, value, previous };
}

/** Adds one item to the end of an array. */
export function appendToKey(values: Values, key: string, item: unknown): Change | undefined {
  return addItems('append to', values, key, [item]);
}

/** Adds items to the end of an array. */
export function extendKey(values: Values, key: string, items: unknown): Change | undefined {
  if (!Array.isArray(items))
    throw new StateError(`Cannot extend ${quote(key)} with ${describeType(items)}. Pass an array.`);
  return addItems('extend', values, key, items);
}

function addItems(verb: string, values: Values, key: string, items: readonly unknown[]): Change | undefined {
  if (!values.has(key)) return { op: 'add', key, value: sealItems(items, key, 0) };
  const held = values.peek(key);
  const at = lengthOf(held);
  if (at === undefined || isText(held)) throw wrongType(verb, values, key, 'an array');
  return items.length === 0
    ? undefined
    : { op: 'splice', key, at, removed: NO_ITEMS, inserted: sealItems(items, key, at) };
}

function sealItems(items: readonly unknown[], key: string, at: number): readonly unknown[] {
  return sealArray(Array.from(items, (item, index) => seal(item, key, at + index)));
}

/** Replaces a range of an array or string. */
export function spliceKey(
  values: Values,
  key: string,
  at: number,
  removeCount: number,
  insert: unknown,
): Change | undefined {
  const held = values.peek(key);
  const length = lengthOf(held);
  if (length === undefined) throw wrongType('splice', values, key, 'an array or a string');
  if (!Number.isInteger(at) || at < 0 || at > length || !Number.isInteger(removeCount) || removeCount < 0) {
    throw new StateError(
      `Cannot splice ${quote(key)} at ${String(at)}, removing ${String(removeCount)}. ` +
        `Pass a whole position from 0 to ${length}, and a whole count of 0 or more.`,
    );
  }
  const inText = isText(held);
  if (insert !== undefined && (inText ? typeof insert !== 'string' : !Array.isArray(insert))) {
    throw new StateError(
      `Cannot splice ${describeType(insert)} into ${quote(key)}. Pass ${inText ? 'a string' : 'an array'}.`,
    );
  }
  const count = Math.min(removeCount, length - at);
  const removed = (inText ? EditedText.from(held) : GrowingList.from(held as GrowingList)).range(at, count);
  const inserted = inText
    ? detach((insert ?? '') as string)
    : sealItems((insert ?? []) as unknown[], key, at);
  return identical(removed, inserted) ? undefined : { op: 'splice', key, at, removed, inserted };
}

/** Sets one entry of a map. */
export function putEntry(values: Values, key: string, id: unknown, given: unknown): Change | undefined {
  const existing = SealedMap.entriesOf(mapAt('put into', values, key, id)).find(id);
  const value = seal(given, key, id);
  if (existing === undefined) return { op: 'insert', key, id: id === 0 ? 0 : id, value, next: NO_ITEMS };
  return identical(existing.value, value)
    ? undefined
    : { op: 'put', key, id, value, previous: existing.value };
}

/** Removes one entry of a map. */
export function removeEntry(values: Values, key: string, id: unknown): Change | undefined {
  const previous = mapAt('remove from', values, key, id);
  const map = SealedMap.entriesOf(previous);
  const existing = map.find(id);
  if (existing === undefined) return undefined;
  const next = map.keyAfter(id);
  // An object key has no identity after a reload, so it cannot mark the entry's place.
  if (isObject(next[0])) return { op: 'set', key, value: new SealedMap(map.remove(id), expose), previous };
  return { op: 'remove', key, id: id === 0 ? 0 : id, value: existing.value, next: sealArray([...next]) };
}

function mapAt(verb: string, values: Values, key: string, id: unknown): SealedMap {
  const held = values.peek(key);
  if (!(held instanceof SealedMap)) throw wrongType(verb, values, key, 'a Map');
  if (isObject(id) || typeof id === 'symbol') {
    throw new StateError(
      `Cannot ${verb} ${quote(key)} with ${describeType(id)} as the id. Use a string or a number.`,
    );
  }
  return held;
}

function wrongType(verb: string, values: Values, key: string, wanted: string): StateError {
  const found = values.has(key) ? `it holds ${describeType(expose(values.get(key)))}` : 'the key is missing';
  return new StateError(
    `Cannot ${verb} ${quote(String(key))}: ${found}, not ${wanted}. Set it with update() first.`,
  );
}

/** The changes that turn the keys of `before` named in `keys` into `after`. */
export function difference(
  before: Values,
  keys: readonly string[],
  after: readonly (readonly [string, unknown])[],
): Change[] {
  const kept = new Set(after.map(([key]) => key));
  let rest = before;
  const wipes = keys
    .filter((key) => !kept.has(key))
    .map((key) => {
      // Each slot counts among the keys that the wipes before it left.
      const wipe = wipeKey(rest, key)!;
      rest = rest.apply(wipe);
      return wipe;
    });
  const writes = after.map(([key, value]) => setKey(before, key, value));
  return [...wipes, ...writes.filter((change) => change !== undefined)];
}
