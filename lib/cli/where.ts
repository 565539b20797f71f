// The conditions of --where, and how their values are written.
import type { Comparison, IndexedValue } from '../index';
import { Failure } from './failure';
import { quote } from './text';
import { parseTime } from './times';

/** What the help says of --where. */
export const ABOUT_WHERE = [
  "A CONDITION is a key, one of = != < <= > >=, and a value: --where 'cents>=500'. For any of",
  "several values, write --where 'stage in new,open'. A value is a number, true, false, null, a day",
  '(2026-01-31), a time (2026-01-31T09:30Z), or else text. In double quotes it is always text.',
];

const OPERATORS = {
  '=': 'eq',
  '!=': 'ne',
  '<': 'lt',
  '<=': 'lte',
  '>': 'gt',
  '>=': 'gte',
  in: 'in',
} as const;
const CONDITION = /^("(?:\\.|[^"\\])*"|[^\s"=!<>]+)\s*(!=|<=|>=|=|<|>|(?<=\s)in\s)(.*)$/s;
/** One item of a list, from the start or a comma up to the next comma outside quotes. */
const ITEM = /(?:^|,)(\s*"(?:\\.|[^"\\])*"[^,]*|[^,]*)/gs;
const LITERAL = /^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?)$/;
const LIKE_A_TIME = /^\d{4}-\d\d-\d\d($|[T ]\d)/;

/** Reads the conditions, all of which must hold, by their keys. */
export function parseWhere(conditions: readonly string[]): Map<string, Comparison> {
  const where = new Map<string, Comparison>();
  for (const condition of conditions) {
    const place = `--where ${quote(condition)}`;
    const [, name, sign, rest] = CONDITION.exec(condition.trim()) ?? [];
    if (name === undefined || sign === undefined || rest === undefined)
      throw new Failure(
        'usage',
        `${place} needs a key, an operator and a value. Keep < and > from the shell with quotes, as in 'cents>=500'.`,
      );
    const key = name.startsWith('"') ? unquote(place, name) : name;
    const operator = OPERATORS[sign.trim() as keyof typeof OPERATORS];
    if (where.get(key)?.[operator] !== undefined)
      throw new Failure('usage', `${place} is the second condition with ${sign.trim()} on ${quote(key)}.`);
    const operand =
      operator === 'in'
        ? [...rest.matchAll(ITEM)].map(([, item]) => valueOf(place, item!))
        : valueOf(place, rest);
    where.set(key, { ...where.get(key), [operator]: operand });
  }
  return where;
}

/** An indexed value as a condition could name it. */
export function showIndexed(value: IndexedValue | undefined): string {
  if (value === undefined) return '-';
  if (typeof value === 'string') return quote(value);
  return typeof value === 'object' && value !== null ? value.toISOString() : String(value);
}

function valueOf(place: string, given: string): IndexedValue {
  const text = given.trim();
  if (text.startsWith('"')) return unquote(place, text);
  if (LITERAL.test(text)) return JSON.parse(text) as IndexedValue;
  if (LIKE_A_TIME.test(text)) return parseTime(place, text);
  // An unset shell variable, `==` or `in [a,b]` would otherwise be text that matches nothing, or everything.
  if (text === '' || /^[=<>!'[(]/.test(text))
    throw new Failure(
      'usage',
      `${place} has no value after one of: ${Object.keys(OPERATORS).join(' ')}. Put text that is empty, or starts with a sign, in double quotes.`,
    );
  return text;
}

function unquote(place: string, text: string): string {
  try {
    return JSON.parse(text) as string;
  } catch {
    throw new Failure('usage', `${place}: text in double quotes must be written as in JSON.`);
  }
}
