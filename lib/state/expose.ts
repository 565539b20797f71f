import { types } from 'node:util';
import { defineField } from '../support/objects';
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

/** Copies bytes into memory of their own; `Buffer.from` would share a pool with other buffers. */
export function copyBytes(bytes: Uint8Array): Uint8Array {
  const copy = new Uint8Array(bytes);
  return Buffer.isBuffer(bytes) ? Buffer.from(copy.buffer) : copy;
}
