import { types } from 'node:util';
import { isObject } from './linked-map';
import { SealedMap, SealedSet } from './readonly-collections';
import { memoizeDepth } from './seal-mark';
import { Encoded } from './state-class';

/** How many levels a sealed value has. Worked out once for each object. */
export function depthOf(value: unknown): number {
  return isObject(value) ? memoizeDepth(value, measure) : 0;
}

function measure(value: object): number {
  let deepest = 0;
  for (const part of partsOf(value)) deepest = Math.max(deepest, depthOf(part));
  return deepest + 1;
}

function partsOf(value: object): Iterable<unknown> {
  if (value instanceof SealedMap)
    return [...SealedMap.entriesOf(value)].flatMap((entry) => [entry.key, entry.value]);
  if (value instanceof SealedSet) return SealedSet.membersOf(value);
  if (value instanceof Encoded) return [value.data];
  return types.isUint8Array(value) ? [] : Object.values(value as Record<string, unknown>);
}
