import { ApplicationNotFoundError, LoadError, UsageError } from '../index';
import type { Problem } from './protocol';

/** The HTTP status of each kind of problem. */
export const STATUS_OF = {
  invalid: 400,
  missing: 404,
  pruned: 410,
  damaged: 500,
  unsupported: 501,
  unavailable: 503,
} as const;

/** A problem that the inspector found itself. */
export class ProblemError extends Error {
  constructor(
    readonly kind: Problem['kind'],
    message: string,
  ) {
    super(message);
  }
}

/** What to tell the page about a thrown error. */
export function problemOf(error: unknown): Problem {
  return { kind: kindOf(error), message: error instanceof Error ? error.message : String(error) };
}

function kindOf(error: unknown): Problem['kind'] {
  if (error instanceof ProblemError) return error.kind;
  if (error instanceof ApplicationNotFoundError) return 'missing';
  if (error instanceof LoadError) return 'damaged';
  return error instanceof UsageError ? 'invalid' : 'unavailable';
}
