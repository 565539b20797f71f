import { HttpException } from '@nestjs/common';
import { isBadId } from '../http/exchange';
import {
  badId,
  badRequest,
  limitOf,
  notAvailable,
  notFound,
  type Problem,
  refusalOf,
  taken,
  unavailable,
} from '../http/problem';
import {
  ActionNotAvailableError,
  ApplicationExistsError,
  ApplicationNotFoundError,
  GraphMismatchError,
  LimitError,
  StoreError,
  UsageError,
} from '../index';

/** A gate's error in the form that Nest and other exception filters understand. Its `cause` is the error. */
export class ProblemException extends HttpException {
  readonly headers: Readonly<Record<string, string>>;

  constructor(problem: Problem, cause: unknown) {
    super(problem.toJSON(), problem.status, { cause });
    this.message = problem.message;
    this.headers = problem.allHeaders();
  }
}

/** What a client is told of an error. Undefined for a fault, which Nest logs and answers with its usual 500. */
export function problemOf(error: unknown): Problem | undefined {
  if (error instanceof ApplicationNotFoundError || error instanceof GraphMismatchError) return notFound();
  if (error instanceof ApplicationExistsError) return taken();
  // Nothing says which of the open actions clients may know of.
  if (error instanceof ActionNotAvailableError) return notAvailable(undefined);
  if (error instanceof StoreError) return unavailable();
  if (isBadId(error)) return badId();
  if (
    (error instanceof UsageError || error instanceof LimitError) &&
    error.message.startsWith('An idempotency key ')
  )
    return badRequest('The idempotency key must be a string that is not empty or too long, and has no NUL.');
  return refusalOf(error) ?? limitOf(error);
}
