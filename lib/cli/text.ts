import { inspect } from 'node:util';

const UNSAFE = /[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029]/gu;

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
