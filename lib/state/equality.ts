import { types } from 'node:util';
import type { Fields } from '../support/objects';
import type { Change } from './change';
import { isObject } from './linked-map';
import { SealedMap, SealedSet } from './readonly-collections';
import { Encoded, registrationOf } from './state-class';

/** Whether no reader could tell two sealed values apart: order counts, and 0 is not -0. */
export function identical(a: unknown, b: unknown): boolean {
  return equal(a, b, true);
}

/** Whether two sealed values have the same content, in whatever order their keys or members came. */
export function sameContent(a: unknown, b: unknown): boolean {
  return equal(a, b, false);
}

/** Whether two lists of changes do exactly the same. */
export function identicalChanges(a: readonly Change[], b: readonly Change[]): boolean {
  const same = (one: Fields, other: Fields): boolean =>
    Object.keys(one).every((field) => identical(one[field], other[field]));
  return a.length === b.length && a.every((change, index) => same(change, b[index]!));
}

function equal(a: unknown, b: unknown, exact: boolean): boolean {
  if (Object.is(a, b)) return true;
  if (!isObject(a) || !isObject(b)) return !exact && a === b;
  if (Object.getPrototypeOf(a) !== Object.getPrototypeOf(b) && (exact || kindOf(a) !== kindOf(b)))
    return false;
  if (Array.isArray(a)) return equalLists(a, b as unknown[], exact);
  if (a instanceof SealedMap || a instanceof SealedSet) return equalCollections(a, b as typeof a, exact);
  if (a instanceof Encoded)
    return a.type.name === (b as Encoded).type.name && equal(a.data, (b as Encoded).data, exact);
  if (types.isDate(a)) return Object.is(a.getTime(), (b as Date).getTime());
  if (types.isUint8Array(a)) return Buffer.compare(a, b as Uint8Array) === 0;
  const keys = Object.keys(a);
  const others = Object.keys(b);
  return (
    keys.length === others.length &&
    keys.every(
      (key, index) =>
        (exact ? key === others[index] : Object.hasOwn(b, key)) &&
        equal((a as Fields)[key], (b as Fields)[key], exact),
    )
  );
}

/** By content, a `Buffer` is bytes and an object without a prototype is an object. */
function kindOf(value: object): unknown {
  return value instanceof Encoded
    ? Encoded
    : (registrationOf(value) ?? Object.prototype.toString.call(value));
}

function equalLists(a: readonly unknown[], b: readonly unknown[], exact: boolean): boolean {
  return a.length === b.length && a.every((item, index) => equal(item, b[index], exact));
}

function equalCollections(a: SealedMap | SealedSet, b: SealedMap | SealedSet, exact: boolean): boolean {
  if (a.size !== b.size) return false;
  if (exact) return equalLists(itemsOf(a), itemsOf(b), true);
  // Only a key that is an object has to be searched for.
  const keyOf = (item: unknown): unknown => (a instanceof SealedMap ? (item as unknown[])[0] : item);
  const byKey = new Map<unknown, unknown>();
  const others: unknown[] = [];
  for (const other of itemsOf(b)) {
    if (isObject(keyOf(other))) others.push(other);
    else byKey.set(keyOf(other), other);
  }
  return itemsOf(a).every((item) => {
    const key = keyOf(item);
    if (!isObject(key)) return byKey.has(key) && equal(item, byKey.get(key), false);
    const match = others.findIndex((other) => equal(item, other, false));
    return match >= 0 && others.splice(match, 1).length === 1;
  });
}

function itemsOf(collection: SealedMap | SealedSet): unknown[] {
  if (collection instanceof SealedSet) return [...SealedSet.membersOf(collection)];
  return Array.from(SealedMap.entriesOf(collection), ({ key, value }) => [key, value]);
}
