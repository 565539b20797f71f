import type { Rejection } from '../errors';
import type { Failure } from './progress';
import type { ErrorRecord } from './stored-error';

const LENGTH = 160;

/** What a failure is listed and grouped as. Errors that differ only in an id, a number or a time come out the same. */
export function summarizeFailure(action: string | undefined, cause: ErrorRecord | Rejection): Failure {
  const rejection = 'name' in cause ? cause.rejection : cause;
  const text =
    rejection === undefined
      ? `${(cause as ErrorRecord).name}: ${cause.message.slice(0, 4 * LENGTH).split('\n', 1)[0]}`
      : `Rejected: ${rejection.code}`;
  const error = text
    .replace(/[\w-]+/g, (word) => (/\d/.test(word) ? '#' : word))
    .slice(0, LENGTH)
    .replace(/[\p{Cc}\p{Cs}]/gu, ' ');
  return { action: action ?? null, error };
}
