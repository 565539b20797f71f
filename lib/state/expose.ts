import { types } from 'node:util';
import { defineField, type Fields } from '../support/objects';
import type { Change, SlottedChange } from './change';
import { holdsMutable } from './seal-mark';
import { Encoded } from './state-class';

/**
 * Makes a sealed value safe to hand out. Frozen data is shared; dates, bytes and encoded instances
 * cannot be frozen, so they are copied, along with whatever contains them.
 */
export function expose(value: unknown): unknown {
  if (!holdsMutable(value)) return value;
  if (Array.isArray(value)) return Object.freeze(value.map(expose));
  if (value instanceof Encoded) return value.type.codec!.decode(expose(value.data));
  if (types.isDate(value)) return new Date(value.getTime());
  if (types.isUint8Array(value)) return copyBytes(value);
  const copy = Object.create(Object.getPrototypeOf(value) as object | null) as object;
  for (const [key, field] of Object.entries(value as object)) defineField(copy, key, expose(field));
  return Object.freeze(copy);
}

const VALUE_FIELDS = ['id', 'value', 'previous', 'removed', 'inserted', 'next'];

/** Rewrites the user's values in a change, leaving the rest as it is. */
export function mapChange(change: Change, convert: (value: unknown, key: string) => unknown): Change {
  const copy: Fields = { ...change };
  for (const field of VALUE_FIELDS) if (field in copy) copy[field] = convert(copy[field], change.key);
  return copy as Change;
}

/** Recorded changes as users see them. */
export function exposeChanges(changes: readonly SlottedChange[]): Change[] {
  return changes.map(({ slot, ...change }) => mapChange(change, expose));
}

/** Copies bytes into memory of their own; `Buffer.from` would share a pool with other buffers. */
export function copyBytes(bytes: Uint8Array): Uint8Array {
  const copy = new Uint8Array(bytes);
  return Buffer.isBuffer(bytes) ? Buffer.from(copy.buffer) : copy;
}
