import { createHash } from 'node:crypto';
import type { Application } from '../index';
import type { Exchange } from './exchange';
import { toJson } from './json';
import { badRequest, stale } from './problem';

/** The `ETag` header of an application. */
export function etagOf({ sequence }: { readonly sequence: number }): { etag: string } {
  return { etag: `"${sequence}"` };
}

/** The sequence that `If-Match` asks for. The call compares it, under its lease. */
export function expectedSequenceOf({ request }: Exchange, app: Application): number | undefined {
  const header = request.headers.get('if-match');
  if (header === null || header === '*') return undefined;
  const sequences = header
    .split(',')
    .flatMap((tag) => /^"(0|[1-9]\d{0,14})"$/.exec(tag.trim())?.[1] ?? [])
    .map(Number);
  if (sequences.length === 0) throw stale();
  return sequences.includes(app.sequence) ? app.sequence : sequences[0];
}

/** The request's `Idempotency-Key`, made the caller's own. A start's is apart from those of later calls. */
export function idempotencyKeyOf(exchange: Exchange, purpose: 'start' | 'call'): string | undefined {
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
