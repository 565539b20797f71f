const DATE_TIME = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });

/** A moment in the reader's time zone. */
export function formatTime(time: number): string {
  return Number.isNaN(new Date(time).getTime()) ? String(time) : DATE_TIME.format(time);
}

/** Milliseconds in a unit that suits them. */
export function formatDuration(ms: number): string {
  if (ms < 1) return '<1 ms';
  if (ms < 1000) return `${Math.round(ms)} ms`;
  return ms < 60_000 ? `${(ms / 1000).toFixed(1)} s` : `${(ms / 60_000).toFixed(1)} min`;
}

const SPANS = [
  ['day', 86_400_000],
  ['hour', 3_600_000],
  ['minute', 60_000],
] as const;

/** A stretch of time in whole units, such as `3 hours`. */
export function formatSpan(ms: number): string {
  const [unit, size] = SPANS.find(([, size]) => ms >= 2 * size) ?? ['second', 1000];
  return formatCount(Math.max(Math.floor(ms / size), 0), unit);
}

/** A number with its noun. */
export function formatCount(count: number, noun: string): string {
  return `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`;
}

/** Text cut to a length, for SVG, which cannot do so itself. */
export function clip(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}
