import type { Logger } from '../index';
import type { Denial, Grant } from './handler-options';
import { forbidden, Problem } from './problem';

const GRANT_KEYS = ['caller', 'tenant', 'scope'];

/** Reads what `authorize` gave. Throws a 401 or 403 unless it is a clear yes. */
export function requireGrant(decision: unknown, logger: Logger): Required<Pick<Grant, 'tenant'>> & Grant {
  const given: Partial<Grant & Denial> = typeof decision === 'object' && decision !== null ? decision : {};
  const { caller, tenant = '', scope, status, challenge = 'Bearer' } = given;
  if (status === 401)
    throw new Problem(
      401,
      'unauthenticated',
      'Send valid credentials.',
      {},
      { 'www-authenticate': challenge },
    );

  // A tenant that failed to be looked up, or a misspelt key, must not lead to the applications that have none.
  const isClear =
    caller !== undefined &&
    caller !== null &&
    caller !== false &&
    (!('tenant' in given) || typeof given.tenant === 'string') &&
    Object.keys(given).every((key) => GRANT_KEYS.includes(key));
  if (isClear) return { caller, tenant, scope };
  if (status !== 403)
    logger.warn(
      'A request was refused: `authorize` gave neither { caller, tenant?, scope? } nor { status }.',
    );
  throw forbidden();
}
