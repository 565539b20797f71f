/** A map in JSON: an object, or pairs where an object would lose keys. */
export function mapAsJson(map: Iterable<readonly [unknown, unknown]>): unknown {
  const entries = [...map];
  if (!entries.every(([key]) => ['string', 'number', 'bigint'].includes(typeof key))) return entries;
  const fields = Object.fromEntries(entries as [string, unknown][]);
  return Object.keys(fields).length === entries.length ? fields : entries;
}

/** What a value is after a trip through JSON that keeps its maps, sets and bigints. Throws for a circular one. */
export function asJsonData(value: unknown): unknown {
  const text = JSON.stringify(value, (_, part: unknown) => {
    if (typeof part === 'bigint') return String(part);
    // The tag also fits those of another realm.
    const tag = (part as { [Symbol.toStringTag]?: string } | null | undefined)?.[Symbol.toStringTag];
    if (tag === 'Set') return [...(part as Set<unknown>)];
    return tag === 'Map' ? mapAsJson(part as Map<unknown, unknown>) : part;
  }) as string | undefined;
  return text === undefined ? undefined : JSON.parse(text);
}
