import { inspect, types } from 'node:util';
import { ProblemError } from './problem';
import type { ValueNode } from './protocol';

/** How much is sent unasked, and how much for each request for more. */
const FIRST = { characters: 300, bytes: 32, members: 50 };
const LATER = { characters: 20_000, bytes: 4096, members: 200 };
const NODES = 400;
const DEPTH = 3;

/** Whether a value has members to unfold. */
export function isCollection(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !types.isDate(value) && !types.isUint8Array(value);
}

/** A collection's keys and values. Those of arrays and sets are numbered. */
export function membersOf(value: object): [key: unknown, value: unknown][] {
  if (value instanceof Map) return [...(value as Map<unknown, unknown>)];
  if (value instanceof Set || Array.isArray(value))
    return Array.from(value as Iterable<unknown>, (member, index) => [index, member]);
  return Object.entries(value);
}

/** The name of a collection's type, such as `Map` or a class's. */
export function typeOf(value: object): string {
  return (Object.getPrototypeOf(value) as object | null)?.constructor.name ?? 'Object';
}

/** A map's key on one short line. */
export function keyText(key: unknown): string {
  if (typeof key === 'string') return JSON.stringify(shorten(key));
  return shorten(inspect(key, { breakLength: Infinity, depth: 1, maxArrayLength: 5 }));
}

/** Cuts a label down to what fits a line. */
export function shorten(text: string): string {
  return text.length > 120 ? `${text.slice(0, 119)}…` : text;
}

/** The part of a value that these member positions lead to. */
export function descend(value: unknown, path: readonly number[]): unknown {
  return path.reduce((parent, index) => {
    const member = isCollection(parent) ? membersOf(parent)[index] : undefined;
    if (member === undefined) throw new ProblemError('missing', 'The value has no such part.');
    return member[1];
  }, value);
}

/** The start of a value, or with `offset` a later and larger part. Its size is bounded, whatever the value's. */
export function valueTree(value: unknown, offset?: number, nodes = NODES): ValueNode {
  let budget = nodes;

  function visit(value: unknown, depth: number, from = 0, limits = FIRST): ValueNode {
    const extent = (size: number, taken: number) => ({
      size,
      next: from + taken < size ? from + taken : undefined,
    });
    if (typeof value === 'string') {
      const text = value.slice(from, from + limits.characters);
      return { type: 'string', text, ...extent(value.length, text.length) };
    }
    if (types.isUint8Array(value)) {
      const bytes = Buffer.from(value.subarray(from, from + limits.bytes));
      const text = bytes.toString('hex').replace(/../g, '$& ');
      return { type: 'bytes', text, ...extent(value.length, bytes.length) };
    }
    if (value === null || value === undefined) return { type: 'empty', text: String(value) };
    if (!isCollection(value)) return { type: 'literal', text: inspect(value) };

    const all = membersOf(value);
    const room = depth === 0 ? limits.members : depth < DEPTH ? Math.min(budget, limits.members) : 0;
    const sent = all.slice(from, from + Math.max(room, 0));
    budget -= sent.length;
    const label = (key: unknown): string => (value instanceof Map ? keyText(key) : shorten(String(key)));
    return {
      type: 'collection',
      text: typeOf(value),
      members: sent.map(([key, member]) => [label(key), visit(member, depth + 1)]),
      ...extent(all.length, sent.length),
    };
  }

  return offset === undefined ? visit(value, 0) : visit(value, 0, offset, LATER);
}
