import { TextDecoder } from 'node:util';
import { badRequest, Problem } from './problem';

/** Far above `limits.inputDepth`, which gives the better message, and far below what overflows the stack. */
export const MAX_DEPTH = 512;

const JSON_TYPE = /^application\/([\w.-]+\+)?json\s*(;|$)/i;

/** Reads a JSON object that has no keys but `fields`. No body counts as `{}`. */
export async function readBody(
  request: Request,
  limit: number,
  fields: readonly string[],
): Promise<Record<string, unknown>> {
  const { headers } = request;
  const type = headers.get('content-type');
  const isJson = type !== null && JSON_TYPE.test(type);
  const isEncoded = (headers.get('content-encoding') ?? 'identity').toLowerCase() !== 'identity';
  // Clients describe a body even where they send none, so the headers count only from its first byte on.
  const refusal = isEncoded
    ? unsupported('Send the body without Content-Encoding.')
    : isJson
      ? undefined
      : unsupported();
  if (Number(headers.get('content-length')) > limit) throw refusal ?? tooLarge(limit);

  const bytes = await readBytes(request, refusal === undefined ? limit : 0, () => refusal ?? tooLarge(limit));
  if (bytes.length === 0) return {};
  const body = parse(decode(bytes, type!));
  if (typeof body !== 'object' || body === null || Array.isArray(body))
    throw badRequest('The body must be a JSON object.');
  const stray = Object.keys(body).find((key) => !fields.includes(key));
  if (stray === undefined) return body as Record<string, unknown>;
  const allowed = fields.map((field) => `"${field}"`).join(' and ') || 'none';
  throw badRequest(`The body has the field ${JSON.stringify(stray.slice(0, 50))}. It takes ${allowed}.`);
}

async function readBytes({ body }: Request, limit: number, beyondLimit: () => Problem): Promise<Buffer> {
  if (body === null) return Buffer.alloc(0);
  const reader = (body as ReadableStream<Uint8Array>).getReader();
  const chunks: Uint8Array[] = [];
  for (let size = 0; ;) {
    const { done, value } = await reader.read().catch(() => {
      throw badRequest('The body was cut off.');
    });
    if (done) return Buffer.concat(chunks);
    size += value.byteLength;
    if (size > limit) {
      // Not awaited: if `authorize` cloned the request, this settles only when the clone is done too.
      reader.cancel().catch(() => undefined);
      throw beyondLimit();
    }
    chunks.push(value);
  }
}

/** A byte-order mark beats the declared charset. Nothing is guessed. */
function decode(bytes: Buffer, type: string): string {
  const marked = { fffe: 'utf-16le', feff: 'utf-16be', efbb: 'utf-8' }[bytes.toString('hex', 0, 2)];
  const charset = marked ?? /;\s*charset="?([^";\s]+)/i.exec(type)?.[1] ?? 'utf-8';
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(charset, { fatal: true });
  } catch {
    throw unsupported('The charset is unknown. Send UTF-8.');
  }
  try {
    return decoder.decode(bytes);
  } catch {
    throw badRequest(
      `The body is not valid ${decoder.encoding}. Send UTF-8, or name the charset in Content-Type.`,
    );
  }
}

function parse(text: string): unknown {
  if (isTooDeep(text)) throw badRequest(`The body is nested more than ${MAX_DEPTH} levels deep.`);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw badRequest(`The body is not JSON: ${(error as Error).message}`);
  }
}

function isTooDeep(text: string): boolean {
  let depth = 0;
  let inString = false;
  for (let at = 0; at < text.length && depth <= MAX_DEPTH; at++) {
    const char = text[at];
    if (char === '"') inString = !inString;
    else if (inString) at += char === '\\' ? 1 : 0;
    else if (char === '[' || char === '{') depth++;
    else if (char === ']' || char === '}') depth--;
  }
  return depth > MAX_DEPTH;
}

function unsupported(detail = 'Send the body as application/json.'): Problem {
  return new Problem(415, 'unsupported_media_type', detail);
}

function tooLarge(limit: number): Problem {
  return new Problem(413, 'body_too_large', `The body is larger than ${limit} bytes.`);
}
