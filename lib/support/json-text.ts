import { messageOf } from '../errors';

/** Reads bytes as UTF-8, or as UTF-16 if a byte-order mark says so. Throws on bytes that are neither. */
export function decodeText(bytes: Uint8Array): string {
  const mark = (bytes[0] ?? 0) * 256 + (bytes[1] ?? 0);
  const encoding = mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding, { fatal: true }).decode(bytes);
}

/** Says where text that `JSON.parse` refused goes wrong, such as `is not valid JSON at line 3, column 7`. */
export function describeJsonFault(text: string): string {
  if (text.trim() === '') return 'is empty';
  // V8 leaves the position out of some messages, so the longest start that is merely unfinished is searched for.
  let [sound, broken] = [0, text.length + 1];
  while (broken - sound > 1) {
    const middle = Math.floor((sound + broken) / 2);
    if (couldContinue(text.slice(0, middle))) sound = middle;
    else broken = middle;
  }
  const lines = text.slice(0, sound).split('\n');
  const place = `line ${lines.length}, column ${lines.at(-1)!.length + 1}`;
  return sound === text.length ? `is cut short at ${place}` : `is not valid JSON at ${place}`;
}

/** The JSON text of plain data, or undefined if it has more than `maxBytes`. */
export function stringifyWithin(json: unknown, maxBytes: number): string | undefined {
  // Data that repeats one long string is small, yet its text could exhaust the heap.
  if (roomAfter(json, maxBytes) < 0) return undefined;
  const text = JSON.stringify(json);
  return text.length * 3 <= maxBytes || Buffer.byteLength(text) <= maxBytes ? text : undefined;
}

/** What is left of `room` after the least that `json` can take. */
function roomAfter(json: unknown, room: number): number {
  if (typeof json === 'string') return room - json.length;
  if (typeof json !== 'object' || json === null) return room;
  if (Array.isArray(json)) {
    room -= json.length;
    for (let index = 0; index < json.length && room >= 0; index++) room = roomAfter(json[index], room);
    return room;
  }
  for (const key in json) {
    const field = (json as Record<string, unknown>)[key];
    if (field !== undefined && room >= 0) room = roomAfter(field, room - key.length);
  }
  return room;
}

function couldContinue(start: string): boolean {
  try {
    JSON.parse(start);
    return true;
  } catch (error) {
    const message = messageOf(error);
    if (message.endsWith('is not valid JSON')) return false;
    const position = /at position (\d+)/.exec(message)?.[1];
    return position === undefined || Number(position) >= start.length;
  }
}
