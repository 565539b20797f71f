import { contentTagOf, etagOf, opaqueTagsIn } from './entity-tags';
import { jsonTextResponse, NO_STORE, toJson } from './json';

/**
 * Answers a read, with 304 if `If-None-Match` shows that the client has this very body. `sequence` is given for an
 * application.
 *
 * A sequence alone never earns a 304. Under the same one, a timer may fall due, a view may give another caller
 * something else, and an application may be deleted and made again.
 */
export function readResponse(request: Request, shown: unknown, sequence?: number): Response {
  const body = toJson(shown);
  const header = request.headers.get('if-none-match');
  // Clients that make no conditional reads may take the tag for the sequence.
  if (header === null && sequence !== undefined) return jsonTextResponse(body, 200, etagOf({ sequence }));
  const etag = contentTagOf(body, sequence);
  const isKnown = header === '*' || opaqueTagsIn(header ?? '').includes(etag);
  return isKnown
    ? new Response(null, { status: 304, headers: { ...NO_STORE, etag } })
    : jsonTextResponse(body, 200, { etag });
}
