import { Failure } from './failure';
import { quote, UNIT_MS } from './text';

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(T\d\d:\d\d(:\d\d(\.\d{1,3})?)?(Z|[+-]\d\d:\d\d))?$/;

/** Reads a day in UTC, or a time with its zone. `place` starts the message if it is neither. */
export function parseTime(place: string, text: string): Date {
  const day = ISO_TIME.exec(text)?.[1];
  const time = new Date(text);
  // Date would take the 30th of February for a day in March.
  if (day !== undefined && !Number.isNaN(time.getTime()) && new Date(day).toISOString().startsWith(day))
    return time;
  throw new Failure(
    'usage',
    `${place}: ${quote(text)} is not a day such as 2026-01-31, or a time with its zone such as 2026-01-31T09:30Z.`,
  );
}

/** Reads a length of time, such as `30d`, as milliseconds. */
export function parseAge(place: string, text: string): number {
  const [, amount, unit] = /^(\d{1,7})([smhd])$/.exec(text) ?? [];
  if (unit !== undefined) return Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS];
  throw new Failure(
    'usage',
    `${place} takes a whole number with s, m, h or d, such as 30d, and not ${quote(text)}.`,
  );
}
