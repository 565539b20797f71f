// The values of a graph's indexed keys, as stores keep and compare them.
import { createHash } from 'node:crypto';
import type { Indexed, IndexedValue } from './indexed';

/** A database index holds only so much, so a longer string is sorted by this many characters and then by a hash. */
export const SORTED_LENGTH = 200;

/** The first character of a term, which puts the types in order. */
const [NULL, BOOLEAN, NUMBER, DATE, STRING] = ['0', '1', '2', '3', '4'] as const;
/** Comes before the hash of a long string. It sorts after every character of a term. */
const CUT = '\u{10FFFD}';
const SIGN = 1n << 63n;
const ALL_BITS = (1n << 64n) - 1n;
const bytes = new DataView(new ArrayBuffer(8));

/** Whether a value can be indexed as it is. */
export function isIndexedValue(value: unknown): value is IndexedValue {
  if (typeof value === 'number' || value instanceof Date) return !Number.isNaN(Number(value));
  return value === null || typeof value === 'string' || typeof value === 'boolean';
}

/**
 * A value as text whose order, by bytes or by JavaScript's `<`, is that of the values. Every store compares these, and so
 * none has a say through its own collation or number types.
 */
export function termOf(value: IndexedValue): string {
  if (value === null) return NULL;
  if (typeof value === 'boolean') return BOOLEAN + Number(value);
  if (typeof value !== 'string')
    return (typeof value === 'number' ? NUMBER : DATE) + sortableNumber(Number(value));
  // No database stores NUL or half a surrogate pair, and JavaScript sorts pairs by their halves.
  const text = value
    .slice(0, SORTED_LENGTH)
    // eslint-disable-next-line no-control-regex -- those are what it is for
    .replace(/[\0\x01\ud800-\uffff]/g, (unit) => {
      const code = unit.charCodeAt(0);
      return code <= 1 ? `\x01${String.fromCharCode(code + 1)}` : String.fromCodePoint(code + 0x10000);
    });
  if (value.length <= SORTED_LENGTH) return STRING + text;
  return STRING + text + CUT + createHash('sha256').update(value, 'utf16le').digest('hex').slice(0, 32);
}

/** The value of a term. Undefined for a string that was too long to keep whole. */
export function valueOf(term: string): IndexedValue | undefined {
  const [type, rest] = [term[0], term.slice(1)];
  if (type === NULL) return null;
  if (type === BOOLEAN) return rest === '1';
  if (type !== STRING) return type === NUMBER ? numberOf(rest) : new Date(numberOf(rest));
  if (rest.includes(CUT)) return undefined;
  // eslint-disable-next-line no-control-regex -- as above
  return rest.replace(/\x01.|[\u{10000}-\u{1ffff}]/gsu, (part) =>
    String.fromCharCode(part[0] === '\x01' ? part.charCodeAt(1) - 1 : part.codePointAt(0)! - 0x10000),
  );
}

/** The terms of a value's type are those from the first of these, and below the second. */
export function rangeOfType(value: IndexedValue): [from: string, below: string] {
  const type = termOf(value)[0]!;
  return [type, String(Number(type) + 1)];
}

/** Indexed values as JSON text. A `Date` or an infinite number is a list that holds its term. */
export function indexedJson(indexed: Indexed): string | null {
  const isPlain = (value: IndexedValue): boolean =>
    !(value instanceof Date) && value !== Infinity && value !== -Infinity;
  const pairs = Object.entries(indexed).map(([key, value]) => [
    key,
    isPlain(value) ? value : [termOf(value)],
  ]);
  return pairs.length === 0 ? null : JSON.stringify(Object.fromEntries(pairs));
}

/** Reads {@link indexedJson}. */
export function indexedOf(json: string): Indexed {
  const pairs = Object.entries(JSON.parse(json) as Record<string, IndexedValue | [string]>);
  return Object.fromEntries(
    pairs.map(([key, value]) => [key, Array.isArray(value) ? valueOf(value[0])! : value]),
  );
}

/** Whether two sets of values have the same keys, with the same values. */
export function isSameIndexed(a: Indexed, b: Indexed): boolean {
  const keys = Object.keys(a);
  const isSame = (x: IndexedValue | undefined, y: IndexedValue | undefined): boolean =>
    x === y || (x instanceof Date && y instanceof Date && x.getTime() === y.getTime());
  return keys.length === Object.keys(b).length && keys.every((key) => isSame(a[key], b[key]));
}

function sortableNumber(value: number): string {
  bytes.setFloat64(0, value + 0);
  const bits = bytes.getBigUint64(0);
  return (bits ^ (bits >= SIGN ? ALL_BITS : SIGN)).toString(16).padStart(16, '0');
}

function numberOf(sortable: string): number {
  const bits = BigInt(`0x${sortable}`);
  bytes.setBigUint64(0, bits ^ (bits >= SIGN ? SIGN : ALL_BITS));
  return bytes.getFloat64(0);
}
