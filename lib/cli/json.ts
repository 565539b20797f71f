/** One line of JSON for all that a state can hold, in the forms that the HTTP handler uses. */
export function toJsonLine(value: unknown): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key, converted: unknown) {
    // Before its toJSON(), which spells a Buffer out byte by byte.
    const original = this[key];
    if (ArrayBuffer.isView(original))
      return Buffer.from(original.buffer, original.byteOffset, original.byteLength).toString('base64');
    if (typeof original === 'bigint') return String(original);
    if (original instanceof Set) return [...(original as Set<unknown>)];
    return original instanceof Map ? mapData([...(original as Map<unknown, unknown>)]) : converted;
  });
}

/** An object, or pairs where an object would lose keys. */
function mapData(pairs: [unknown, unknown][]): unknown {
  if (!pairs.every(([key]) => ['string', 'number', 'bigint'].includes(typeof key))) return pairs;
  const fields = Object.fromEntries(pairs as [string, unknown][]);
  return Object.keys(fields).length === pairs.length ? fields : pairs;
}
