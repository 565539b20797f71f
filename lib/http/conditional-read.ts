import { contentTagOf, etagOf, opaqueTagsIn } from './entity-tags';
import { jsonTextResponse, NO_STORE, toJson } from './json';

/**
 * Answers a read, with 304 if `If-None-Match` shows that the client has this very body. `sequence` is given for an
 * application. It earns a 304 by itself only if the body `isRepeated`, as shown-bodies.ts explains.
 */
export function readResponse(
  request: Request,
  shown: unknown,
  sequence?: number,
  isRepeated = false,
): Response {
  const body = toJson(shown);
  const header = request.headers.get('if-none-match');
  // Clients that make no conditional reads may take the tag for the sequence.
  if (header === null && sequence !== undefined) return jsonTextResponse(body, 200, etagOf({ sequence }));
  const etag = contentTagOf(body, sequence);
  const current = isRepeated ? [etag, etagOf({ sequence: sequence! }).etag] : [etag];
  const known = header === '*' ? etag : current.find((tag) => opaqueTagsIn(header ?? '').includes(tag));
  return known === undefined
    ? jsonTextResponse(body, 200, { etag })
    : new Response(null, { status: 304, headers: { ...NO_STORE, etag: known } });
}
