import { STATUS_CODES } from 'node:http';
import {
  ConflictError,
  IdempotencyError,
  LimitError,
  RejectedError,
  type Rejection,
  StaleSequenceError,
} from '../index';

/** A body of a megabyte could otherwise get an answer of many. */
const MAX_ISSUES = 100;

/** A refusal that is safe to show, as RFC 9457 problem details. */
export class Problem extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    detail: string,
    readonly members: Readonly<Record<string, unknown>> = {},
    readonly headers: Readonly<Record<string, string>> = {},
  ) {
    super(detail);
  }

  toJSON(): object {
    const { status, code, message: detail, members } = this;
    return { type: 'about:blank', title: STATUS_CODES[status], status, code, detail, ...members };
  }

  allHeaders(more: Readonly<Record<string, string>> = {}): Record<string, string> {
    return {
      'content-type': 'application/problem+json',
      'cache-control': 'no-store',
      ...more,
      ...this.headers,
    };
  }

  toResponse(headers: Readonly<Record<string, string>> = {}): Response {
    return new Response(JSON.stringify(this), { status: this.status, headers: this.allHeaders(headers) });
  }
}

/** The headers of a problem that may soon pass. */
export const RETRY_SOON = { 'retry-after': '1' };

/** The same whatever is missing, so that it tells nothing of other tenants or graphs. */
export function notFound(): Problem {
  return new Problem(404, 'not_found', 'There is nothing at this address.');
}

/** A method that the address does not take. */
export function methodNotAllowed(allow: string): Problem {
  return new Problem(405, 'method_not_allowed', `This address takes only ${allow}.`, {}, { allow });
}

/** A request that cannot be understood. */
export function badRequest(detail: string): Problem {
  return new Problem(400, 'bad_request', detail);
}

/** A start with an id that the tenant has already. */
export function taken(): Problem {
  return new Problem(409, 'application_exists', 'This id is taken.');
}

/** A start with an id that cannot be stored, or cannot be part of a URL. */
export function badId(): Problem {
  return badRequest('"id" must be a string that is not empty, too long, "." or "..", and has no NUL.');
}

/** A no from `authorize`. */
export function forbidden(): Problem {
  return new Problem(403, 'forbidden', 'You may not do this.');
}

/** An `If-Match` or `If-None-Match` that does not hold. */
export function stale(): Problem {
  return new Problem(
    412,
    'stale_sequence',
    'If-Match or If-None-Match does not hold for the current ETag. Read it again, and decide anew.',
  );
}

/** An action that is exposed, but not open now. */
export function notAvailable(available: readonly string[] | undefined): Problem {
  return new Problem(409, 'action_not_available', 'This action is not available now.', { available });
}

/** A refused input. The filter's name stays inside. */
export function rejected({ code, message, path, issues, details }: Omit<Rejection, 'filter'>): Problem {
  return new Problem(422, code, message, { path, issues: issues?.slice(0, MAX_ISSUES), details });
}

/** The errors that mean the same whatever the request was about. */
export function refusalOf(error: unknown): Problem | undefined {
  if (error instanceof RejectedError) return rejected(error.rejection);
  if (error instanceof StaleSequenceError) return stale();
  if (error instanceof IdempotencyError)
    return new Problem(422, error.code, 'This Idempotency-Key was used for another request.');
  if (error instanceof ConflictError)
    return new Problem(409, error.code, 'Another call is under way. Try again.', {}, RETRY_SOON);
  return undefined;
}

/** The limits that a client can run into with a message or a cancel. */
export function limitOf(error: unknown): Problem | undefined {
  if (!(error instanceof LimitError)) return undefined;
  if (error.limit === 'pendingMessages')
    return new Problem(429, 'inbox_full', 'Too many messages are waiting. Try again later.', {}, RETRY_SOON);
  return error.limit === 'recordBytes'
    ? new Problem(413, 'body_too_large', 'This is too large to be stored.')
    : undefined;
}

/** A store that failed. */
export function unavailable(): Problem {
  return new Problem(503, 'unavailable', 'Try again, with the same Idempotency-Key.', {}, RETRY_SOON);
}

/** Any failure that is not the client's. */
export function fault(): Problem {
  return new Problem(500, 'internal_error', 'The request failed on the server.');
}
