import type { Path } from '../errors';

/** Quotes users' text for a message, so that it cannot break a line or steer a terminal. */
export function quote(text: string): string {
  return JSON.stringify(text).replace(
    /[\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Writes a path as it would be written in code, such as `lines[0].sku`. */
export function formatPath(path: Path): string {
  const parts = path.slice(0, 12).map((part, index) => {
    if (typeof part === 'number') return `[${part}]`;
    if (!/^[\w$]{1,80}$/.test(part)) return `[${quote(part.slice(0, 80))}]`;
    return index === 0 ? part : `.${part}`;
  });
  return parts.join('') + (path.length > 12 ? '…' : '');
}

/** Writes milliseconds in the largest unit that divides them, such as `90 min`. */
export function formatDuration(ms: number): string {
  const units = [
    ['d', 86_400_000],
    ['h', 3_600_000],
    ['min', 60_000],
    ['s', 1000],
  ] as const;
  const [name, size] = units.find(([, length]) => ms > 0 && ms % length === 0) ?? ['ms', 1];
  return `${ms / size} ${name}`;
}

/** Names the type of a value for a message, without showing the value. */
export function describeType(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return 'an array';
  if (typeof value !== 'object') return `a ${typeof value}`;
  const type: unknown = (Object.getPrototypeOf(value) as { constructor?: unknown } | null)?.constructor;
  const name = typeof type === 'function' ? type.name : 'Object';
  return name === 'Object' ? 'an object' : `an instance of ${name || 'an anonymous class'}`;
}

/** Names what was passed where a class belongs. An inline function or class has no name of its own. */
export function describeClass(value: unknown): string {
  if (typeof value !== 'function') return describeType(value);
  return value.name || (/^class\b/.test(String(value)) ? 'an anonymous class' : 'a plain function');
}

/** A hint that names the known name nearest to a mistyped one, with a leading space. */
export function suggest(name: string, known: Iterable<string>, maxDistance = Infinity): string {
  let best: string | undefined;
  let bestDistance = Infinity;
  for (const candidate of known) {
    const distance = editDistance(name.slice(0, 80).toLowerCase(), candidate.toLowerCase());
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best === undefined || bestDistance > maxDistance ? '' : ` Did you mean ${quote(best)}?`;
}

function editDistance(a: string, b: string): number {
  let above = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      row.push(Math.min(above[j + 1]! + 1, row[j]! + 1, above[j]! + (a[i] === b[j] ? 0 : 1)));
    }
    above = row;
  }
  return above[b.length]!;
}
