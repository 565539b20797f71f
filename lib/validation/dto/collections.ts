import { types } from 'node:util';
import type { Path } from '../../errors';
import { type Fields, isRecord } from '../../support/objects';

/** What class-validator's `each` looks into. */
export type Collection = readonly unknown[] | ReadonlySet<unknown> | ReadonlyMap<unknown, unknown>;

/** Whether a value is a map. A state's own pass the first test, and those of another realm the second. */
export const isMap = (value: unknown): value is Map<unknown, unknown> =>
  value instanceof Map || types.isMap(value);
const isSet = (value: unknown): value is Set<unknown> => value instanceof Set || types.isSet(value);

/** Whether a value is an array, a set or a map. */
export function isCollection(value: unknown): value is Collection {
  return Array.isArray(value) || (typeof value === 'object' && (isSet(value) || isMap(value)));
}

/** Whether a value is an object that is only its fields, unlike a date or a collection. */
export function isStruct(value: unknown): value is Fields {
  return (
    isRecord(value) &&
    (value.constructor === Object || Object.prototype.toString.call(value) === '[object Object]')
  );
}

/** A collection of the same kind with each item replaced. `key` is the item's part of a path. */
export function mapItems(
  items: Collection,
  replace: (item: unknown, key: Path[number]) => unknown,
): Collection {
  if (Array.isArray(items)) return items.map(replace);
  if (!isMap(items)) return new Set([...(items as Set<unknown>)].map(replace));
  const pathKey = (key: unknown, index: number): Path[number] =>
    typeof key === 'string' || typeof key === 'number' ? key : index;
  return new Map([...items].map(([key, item], index) => [key, replace(item, pathKey(key, index))]));
}
