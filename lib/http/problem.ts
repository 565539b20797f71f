import { STATUS_CODES } from 'node:http';
import type { Rejection } from '../index';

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

  toResponse(headers: Readonly<Record<string, string>> = {}): Response {
    return new Response(JSON.stringify(this), {
      status: this.status,
      headers: {
        'content-type': 'application/problem+json',
        'cache-control': 'no-store',
        ...headers,
        ...this.headers,
      },
    });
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
export function notAvailable(available: readonly string[]): Problem {
  return new Problem(409, 'action_not_available', 'This action is not available now.', { available });
}

/** A refused input. The filter's name stays inside. */
export function rejected({ code, message, path, issues, details }: Omit<Rejection, 'filter'>): Problem {
  return new Problem(422, code, message, { path, issues: issues?.slice(0, MAX_ISSUES), details });
}

/** Any failure that is not the client's. */
export function fault(): Problem {
  return new Problem(500, 'internal_error', 'The request failed on the server.');
}
