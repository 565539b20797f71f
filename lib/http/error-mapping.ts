import {
  AbortedError,
  ActionNotAvailableError,
  ApplicationNotFoundError,
  type Logger,
  StoreError,
} from '../index';
import type { Exchange } from './exchange';
import { fault, notAvailable, notFound, Problem, refusalOf, unavailable } from './problem';

/** What a client is told of an error. Whatever is not the client's doing is logged, and not described. */
export function problemOf(error: unknown, request: Request, logger: Logger, exchange?: Exchange): Problem {
  const known = error instanceof Problem ? error : exchange && refusalIn(exchange, error);
  if (known !== undefined) return known;
  logger.error(`${request.method} ${new URL(request.url).pathname} failed.`, error);
  return error instanceof StoreError ? unavailable() : fault();
}

function refusalIn({ id, exposure, signal }: Exchange, error: unknown): Problem | undefined {
  if (error instanceof ActionNotAvailableError)
    return notAvailable(error.available.filter((name) => exposure.actions.has(name)));
  // An action that misses some other application has a fault.
  if (error instanceof ApplicationNotFoundError && error.id === id) return notFound();
  if (error instanceof AbortedError && signal?.aborted === true)
    return new Problem(400, error.code, 'The client went away.');
  return refusalOf(error);
}
