import { createHash } from 'node:crypto';
import type { Application } from '../index';
import { opaqueTagsIn, sequencesIn, tagsIn } from './entity-tags';
import type { Exchange } from './exchange';
import { toJson } from './json';
import { badRequest, stale } from './problem';

/** No journal gets this far. */
const NEVER = Number.MAX_SAFE_INTEGER;

/**
 * The sequence that `If-Match` and `If-None-Match` ask for. The call compares it under its lease, and lets a keyed
 * repeat through first.
 */
export function expectedSequenceOf({ request: { headers } }: Exchange, app: Application): number | undefined {
  const wanted = wantedSequenceOf(headers.get('if-match'), app);
  const unwanted = headers.get('if-none-match');
  if (unwanted === null) return wanted;
  // Without If-Match, the application must stay where it was judged: it could move to a sequence that is listed.
  const sequence = wanted ?? app.sequence;
  return unwanted === '*' || sequencesIn(opaqueTagsIn(unwanted)).includes(sequence) ? NEVER : sequence;
}

function wantedSequenceOf(header: string | null, app: Application): number | undefined {
  if (header === null || header === '*') return undefined;
  const sequences = sequencesIn(tagsIn(header));
  if (sequences.length === 0) throw stale();
  return sequences.includes(app.sequence) ? app.sequence : sequences[0];
}

/** The request's `Idempotency-Key`, made the caller's own. Those of starts, calls and messages are kept apart. */
export function idempotencyKeyOf(
  exchange: Exchange,
  purpose: 'start' | 'call' | 'message',
): string | undefined {
  const { request, grant, exposure } = exchange;
  // The header is a quoted string by its specification, and a bare one by custom.
  const key = request.headers.get('idempotency-key')?.replace(/^"(.*)"$/, '$1');
  if (key === undefined) return undefined;
  if (key === '' || key.length > 255) throw badRequest('Idempotency-Key must have 1 to 255 characters.');
  const parts = [purpose, grant.tenant, exposure.name, identityOf(grant.caller), key];
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 32);
}

/** A caller's `id` if it has one, since its other fields may change between a request and its repeat. */
export function identityOf(caller: unknown): string {
  return toJson((caller as { id?: unknown } | null | undefined)?.id ?? caller);
}
