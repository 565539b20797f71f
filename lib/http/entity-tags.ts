import { createHash } from 'node:crypto';

/** The `ETag` header that says only where an application's journal is. */
export function etagOf({ sequence }: { readonly sequence: number }): { etag: string } {
  return { etag: `"${sequence}"` };
}

/** A tag for exactly this body. An application's starts with its sequence, so that `If-Match` can take it too. */
export function contentTagOf(body: string, sequence?: number): string {
  const digest = createHash('sha256').update(body).digest('hex').slice(0, 32);
  return sequence === undefined ? `"${digest}"` : `"${sequence}-${digest}"`;
}

/** The tags in a header's list, each with its quotes and any `W/`. A tag may hold a comma. */
export function tagsIn(header: string): string[] {
  const members = header.match(/(?:"[^"]*"|[^,"])+/g) ?? [];
  return members.map((member) => member.trim());
}

/** The tags in a header's list, for weak comparison. */
export function opaqueTagsIn(header: string): string[] {
  return tagsIn(header).map((tag) => tag.replace(/^W\//, ''));
}

/** The sequences that these tags name. A weak tag names none. */
export function sequencesIn(tags: readonly string[]): number[] {
  return tags.flatMap((tag) => /^"(0|[1-9]\d{0,14})(?:-[\da-f]{32})?"$/.exec(tag)?.[1] ?? []).map(Number);
}
