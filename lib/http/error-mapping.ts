import {
  AbortedError,
  ActionNotAvailableError,
  ApplicationNotFoundError,
  ConflictError,
  IdempotencyError,
  type Logger,
  RejectedError,
  StaleSequenceError,
  StoreError,
} from '../index';
import type { Exchange } from './exchange';
import { fault, notAvailable, notFound, Problem, rejected, RETRY_SOON, stale } from './problem';

/** What a client is told of an error. Whatever is not the client's doing is logged, and not described. */
export function problemOf(error: unknown, request: Request, logger: Logger, exchange?: Exchange): Problem {
  const known = error instanceof Problem ? error : exchange && refusalOf(error, exchange);
  if (known !== undefined) return known;
  logger.error(`${request.method} ${new URL(request.url).pathname} failed.`, error);
  return error instanceof StoreError
    ? new Problem(503, 'unavailable', 'Try again, with the same Idempotency-Key.', {}, RETRY_SOON)
    : fault();
}

function refusalOf(error: unknown, { id, exposure, signal }: Exchange): Problem | undefined {
  if (error instanceof RejectedError) return rejected(error.rejection);
  if (error instanceof StaleSequenceError) return stale();
  if (error instanceof ActionNotAvailableError)
    return notAvailable(error.available.filter((name) => exposure.actions.has(name)));
  if (error instanceof IdempotencyError)
    return new Problem(422, error.code, 'This Idempotency-Key was used for another request.');
  if (error instanceof ConflictError)
    return new Problem(409, error.code, 'Another call is under way. Try again.', {}, RETRY_SOON);
  // An action that misses some other application has a fault.
  if (error instanceof ApplicationNotFoundError && error.id === id) return notFound();
  if (error instanceof AbortedError && signal?.aborted === true)
    return new Problem(400, error.code, 'The client went away.');
  return undefined;
}
