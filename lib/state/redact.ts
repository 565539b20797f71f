import { types } from 'node:util';
import { encodeValue } from './codec';
import { isObject } from './linked-map';
import { SealedMap, SealedSet } from './readonly-collections';
import { sealForAudit } from './seal';
import { Encoded } from './state-class';

const MARK = '[redacted]';

/** Hides parts of a sealed value. */
export type Redact = (value: unknown) => unknown;

/** Whether any part of a sealed value has been hidden. */
export function isRedacted(value: unknown): boolean {
  return JSON.stringify(encodeValue(value)).includes(JSON.stringify(MARK));
}

/**
 * A function that hides the named fields, or with `true` the whole value. A name matches at any depth,
 * and `card.number` matches `number` inside `card`, so that input of the wrong shape is covered too.
 */
export function redactor(fields: true | readonly string[]): Redact {
  if (fields === true) return (value) => (value === undefined ? undefined : MARK);
  const suffixes = fields.map((field) => `.${field}`);
  const visitField = (key: unknown, value: unknown, path: string): unknown => {
    const inner = typeof key === 'string' ? `${path}.${key}` : path;
    return inner !== path && suffixes.some((suffix) => inner.endsWith(suffix)) ? MARK : visit(value, inner);
  };
  const visit = (value: unknown, path: string): unknown => {
    if (!isObject(value) || types.isDate(value) || types.isUint8Array(value)) return value;
    if (Array.isArray(value)) return value.map((item) => visit(item, path));
    if (value instanceof Encoded) return visit(value.data, path);
    if (value instanceof SealedSet)
      return new Set(Array.from(SealedSet.membersOf(value), (member) => visit(member, path)));
    if (value instanceof SealedMap)
      return new Map(
        Array.from(SealedMap.entriesOf(value), (entry) => [
          entry.key,
          visitField(entry.key, entry.value, path),
        ]),
      );
    return Object.fromEntries(
      Object.entries(value).map(([key, field]) => [key, visitField(key, field, path)]),
    );
  };
  return (value) => sealForAudit(visit(value, ''));
}
