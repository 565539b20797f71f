import { inspect, isDeepStrictEqual } from 'node:util';
import type { Difference } from './protocol';
import { isCollection, keyText, membersOf, shorten, typeOf } from './value-tree';

type Found = Generator<Difference<unknown>>;

/** Shorter strings are shown whole. */
const LONG_TEXT = 120;

/** The innermost places where two values differ. It is lazy, so a caller may stop at any number. */
export function* differences(before: unknown, after: unknown, path = ''): Found {
  if (Object.is(before, after)) return;
  if (typeof before === 'string' && typeof after === 'string') yield inText(before, after, path);
  else if (!isCollection(before) || !isCollection(after) || typeOf(before) !== typeOf(after)) {
    if (isCollection(before) || !isDeepStrictEqual(before, after)) yield { path, before, after };
  } else if (Array.isArray(before)) yield* inArray(before, after as unknown[], path);
  else if (before instanceof Set) yield* inSet(before, after as Set<unknown>, path);
  else yield* inKeyed(before, after, path);
}

function same(before: unknown, after: unknown): boolean {
  return Object.is(before, after) || differences(before, after).next().done === true;
}

/** How many members two sequences share at their start, and then at their end. */
function sharedEnds(before: ArrayLike<unknown>, after: ArrayLike<unknown>): [start: number, end: number] {
  const shortest = Math.min(before.length, after.length);
  let start = 0;
  let end = 0;
  while (start < shortest && same(before[start], after[start])) start++;
  while (start + end < shortest && same(before[before.length - 1 - end], after[after.length - 1 - end]))
    end++;
  return [start, end];
}

function inText(before: string, after: string, path: string): Difference<unknown> {
  if (Math.max(before.length, after.length) <= LONG_TEXT) return { path, before, after };
  const [start, end] = sharedEnds(before, after);
  const removed = before.slice(start, before.length - end);
  const inserted = after.slice(start, after.length - end);
  return {
    path: `${path}, at character ${start}`,
    ...(removed !== '' && { before: removed }),
    ...(inserted !== '' && { after: inserted }),
  };
}

function* inArray(before: readonly unknown[], after: readonly unknown[], path: string): Found {
  // Comparing the ends first would visit nested arrays twice at every level.
  const [start, end] = before.length === after.length ? [0, 0] : sharedEnds(before, after);
  for (let index = start; index < Math.max(before.length, after.length) - end; index++) {
    const at = `${path}[${index}]`;
    if (index >= before.length - end) yield { path: at, after: after[index] };
    else if (index >= after.length - end) yield { path: at, before: before[index] };
    else yield* differences(before[index], after[index], at);
  }
}

function* inSet(before: ReadonlySet<unknown>, after: ReadonlySet<unknown>, path: string): Found {
  const [old, now] = [byContent(before), byContent(after)];
  for (const [key, member] of old) if (!now.has(key)) yield { path, before: member };
  for (const [key, member] of now) if (!old.has(key)) yield { path, after: member };
}

function* inKeyed(before: object, after: object, path: string): Found {
  const index = (value: object) => new Map(membersOf(value).map((pair) => [contentKey(pair[0]), pair]));
  const [old, now] = [index(before), index(after)];
  const at = (key: unknown): string =>
    before instanceof Map ? `${path}[${keyText(key)}]` : `${path}${path && '.'}${shorten(String(key))}`;
  for (const [id, [key, value]] of now) {
    const previous = old.get(id);
    if (previous === undefined) yield { path: at(key), after: value };
    else yield* differences(previous[1], value, at(key));
  }
  for (const [id, [key, value]] of old) if (!now.has(id)) yield { path: at(key), before: value };
}

function byContent(members: Iterable<unknown>): Map<string, unknown> {
  return new Map(Array.from(members, (member) => [contentKey(member), member]));
}

/** Two states are decoded apart, so equal objects in them are not the same object. */
function contentKey(value: unknown): string {
  if (isCollection(value)) return JSON.stringify(membersOf(value).map((pair) => pair.map(contentKey)));
  return inspect(value, { maxArrayLength: null, maxStringLength: null });
}
