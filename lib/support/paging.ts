import { UsageError } from '../errors';
import { requireCount } from './arguments';

/** Reads the number of a journal entry. */
export function stepOf(name: string, sequence: unknown): number {
  return Math.min(requireCount(name, sequence), Number.MAX_SAFE_INTEGER);
}

/** Reads a `limit` option. */
export function pageSizeOf({ limit = 100 }: { readonly limit?: number }): number {
  return Math.min(requireCount('limit', limit, 1), 1000);
}

/** Reads a `cursor` option. */
export function cursorOf({ cursor }: { readonly cursor?: string }): number | undefined {
  if (cursor === undefined) return undefined;
  if (typeof cursor === 'string' && /^\d{1,15}$/.test(cursor)) return Number(cursor);
  throw new UsageError('invalid_argument', '`cursor` must be the one that the page before gave.');
}
