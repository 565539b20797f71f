import { inspect } from 'node:util';

const UNSAFE = /[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029]/gu;

/** The units in which a length of time is read and shown. */
export const UNIT_MS = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 } as const;

/** Escapes what could break a line, reorder it or steer a terminal. JSON stays JSON, with the same value. */
export function printable(line: string): string {
  return line.replace(UNSAFE, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Sets a name off from the message around it. */
export function quote(text: string): string {
  return JSON.stringify(text);
}

/** A stored value on one line, as Node would show it. */
export function showValue(value: unknown): string {
  return inspect(value, { depth: null, breakLength: Infinity, compact: true });
}

/** Epoch milliseconds in UTC, so that output is the same on every machine. */
export function showTime(time: number): string {
  const date = new Date(time);
  return Number.isNaN(date.getTime()) ? String(time) : date.toISOString();
}

/** A count with its noun, such as `1 application` or `2 applications`. */
export function counted(count: number, noun = 'application'): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** A length of time in its largest unit, rounded down. */
export function showAge(ms: number): string {
  const [unit, size] = Object.entries(UNIT_MS).findLast(([, each]) => ms >= 2 * each) ?? ['s', UNIT_MS.s];
  return `${Math.max(0, Math.floor(ms / size))}${unit}`;
}
