// Indexed values as people read and type them.
import type { IndexedValue } from '../index';

const NUMBER = /^-?(\d+(\.\d+)?(e[+-]?\d+)?|Infinity)$/;
const DATE = /^(\d{4}|[+-]\d{6})-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/;

/** The value that a text stands for. Whatever is no number, date, boolean, null or quoted string is a string as it is. */
export function readLiteral(text: string): IndexedValue {
  if (NUMBER.test(text)) return Number(text);
  if (DATE.test(text) && !Number.isNaN(Date.parse(text))) return new Date(text);
  if (!/^(true|false|null|".*")$/s.test(text)) return text;
  try {
    return JSON.parse(text) as IndexedValue;
  } catch {
    return text;
  }
}

/** The text that {@link readLiteral} reads as this value. A string has quotes only where it needs them. */
export function writeLiteral(value: IndexedValue): string {
  if (value instanceof Date) return value.toISOString();
  if (typeof value !== 'string') return String(value);
  return value !== '' && value.trim() === value && readLiteral(value) === value
    ? value
    : JSON.stringify(value);
}
