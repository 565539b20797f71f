/** JSON for what state can hold: a map is an object, a set an array, a bigint its digits, and bytes base64. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, replace) ?? 'null';
}

/** No cache may keep an answer, since it depends on the caller. */
export const NO_STORE = { 'cache-control': 'no-store' };

/** An answer that no cache may keep. */
export function jsonResponse(body: unknown, status = 200, headers: Record<string, string> = {}): Response {
  return jsonTextResponse(toJson(body), status, headers);
}

/** The same for a body that is JSON text already. */
export function jsonTextResponse(text: string, status: number, headers: Record<string, string>): Response {
  return new Response(text, {
    status,
    headers: { 'content-type': 'application/json', ...NO_STORE, ...headers },
  });
}

function replace(this: Record<string, unknown>, key: string, value: unknown): unknown {
  if (typeof value === 'bigint') return String(value);
  if (typeof value !== 'object' || value === null) return value;
  // Before its toJSON(), which spells a Buffer out byte by byte.
  const original = this[key];
  if (ArrayBuffer.isView(original))
    return Buffer.from(original.buffer, original.byteOffset, original.byteLength).toString('base64');
  // The tag also fits a state's read-only collections, and those of another realm.
  const tag = (value as { [Symbol.toStringTag]?: string })[Symbol.toStringTag];
  if (tag === 'Promise') throw new TypeError('A promise cannot be shown. Views must be synchronous.');
  if (tag === 'Set') return [...(value as Set<unknown>)];
  return tag === 'Map' ? mapData([...(value as Map<unknown, unknown>)]) : value;
}

/** Pairs where an object would lose keys. */
function mapData(entries: [unknown, unknown][]): unknown {
  if (!entries.every(([key]) => ['string', 'number', 'bigint'].includes(typeof key))) return entries;
  const fields = Object.fromEntries(entries as [string, unknown][]);
  return Object.keys(fields).length === entries.length ? fields : entries;
}
