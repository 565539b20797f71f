const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
const WEEKDAY = /\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*/;
const ISO = /^(\d{4}|[+-]\d{6})(?:-(\d\d)(?:-(\d\d))?)?(?:t\d|z?$)/;
/** A time of day, a zone, or the comment that `Date.prototype.toString` ends with. */
const TIME =
  /\d{1,2}:[0-5]\d(?::[0-5]\d(?:[.:]\d+)?)?\s*(?:[ap]m\b)?\s*(?:z\b|[+-]\d\d(?::?\d\d)?)?|\b(?:gmt|utc?|[ecmp][sd]t)\b(?:[+-]\d{1,2}(?::?\d\d)?)?|\(.*\)$/g;
const MAX_LENGTH = 120;

type Day = readonly [year: number, month: number, day: number];

/**
 * What `new Date(text)` gives, if the text names one real day, and otherwise an invalid date. By itself it
 * reads 30 February as a day in March, `04.03.2024` as 3 April, and `room 1` as a day in 2001.
 */
export function readDate(text: string): Date {
  const day = text.length > MAX_LENGTH ? undefined : dayIn(text.trim().toLowerCase());
  return new Date(day !== undefined && exists(day) ? text : NaN);
}

function dayIn(text: string): Day | undefined {
  const iso = ISO.exec(text);
  if (iso !== null) return [Number(iso[1]), Number(iso[2] ?? 1), Number(iso[3] ?? 1)];
  const parts =
    text
      .replace(TIME, ' ')
      .replace(WEEKDAY, ' ')
      .match(/[^\s,./-]+/g) ?? [];
  const shape = parts.map(kindOf).join('');
  const at = (kind: string): string | undefined => parts[shape.indexOf(kind)];
  if (/^(?:ynn|yn)$/.test(shape)) return [Number(parts[0]), Number(parts[1]), Number(parts[2] ?? 1)];
  if (/^(?:nmy|mny|ymn|my)$/.test(shape)) return [Number(at('y')), monthOf(at('m')!), Number(at('n') ?? 1)];
  if (shape !== 'nny') return undefined;
  const [month, day, year] = parts.map(Number) as [number, number, number];
  return day > 12 || day === month ? [year, month, day] : undefined;
}

/** A year, a month's name, or a small number. `Date` moves a year below 100 to the twentieth century. */
function kindOf(part: string): 'y' | 'm' | 'n' | '?' {
  if (/^(?!00)\d{4}$/.test(part)) return 'y';
  if (/^\d\d?$/.test(part)) return 'n';
  return monthOf(part) > 0 ? 'm' : '?';
}

function monthOf(word: string): number {
  return word.length < 3 ? 0 : MONTHS.findIndex((month) => month.startsWith(word)) + 1;
}

function exists([year, month, day]: Day): boolean {
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day;
}
