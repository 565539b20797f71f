import { messageOf, StategateError, StoreError } from '../../errors';
import { NotAttemptedError } from '../not-attempted';

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/^(57014|55P03)/, 'cancelled a statement that took too long. Look for a lock, or an overloaded server'],
  [
    /^(08|57P0|ECONN|EPIPE|ETIMEDOUT|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH)|connection|timeout/i,
    'cannot be reached, or closed the connection. Try again once it is up',
  ],
  [/^53300/, 'is busy, and allows no more connections. Try again, or use smaller pools'],
  [/^28/, 'refused the login. Check the user and password in the URL'],
  [/^3D000/, 'has no such database. Create it first'],
  [/^42501/, 'denied permission. Grant the user access to the schema'],
  [/^25006/, 'is read-only'],
];

/** Says what a driver's error means. It never repeats the URL, which may hold a password. */
export function explain(cause: unknown): StategateError {
  if (cause instanceof StategateError) return cause;
  const code = codeOf(cause);
  const detail = code === undefined ? messageOf(cause) : `${code}: ${messageOf(cause)}`;
  const advice = ADVICE.find(([pattern]) => pattern.test(code ?? detail))?.[1] ?? 'failed';
  return new StoreError(`PostgreSQL ${advice} (${detail}).`, { cause });
}

/** The same, for an error that came before anything could be stored. */
export function explainUnsent(error: unknown): NotAttemptedError {
  const { message, cause } = explain(error);
  return new NotAttemptedError(message, { cause });
}

/** The server's own error, which an ORM or an action may have wrapped. Otherwise the error itself. */
export function unwrap(error: unknown): unknown {
  let inner = error;
  for (let depth = 0; depth < 10 && typeof inner === 'object' && inner !== null; depth++) {
    const { cause, driverError } = inner as { cause?: unknown; driverError?: unknown };
    if (driverError === undefined && /^\d[\dA-Z]{4}$|^P0/.test(codeOf(inner) ?? '')) return inner;
    inner = driverError ?? cause;
  }
  return error;
}

/** Whether it is a serialization failure or a deadlock. The server has rolled back, and asks for another try. */
export function isContention(error: unknown): boolean {
  return ['40001', '40P01'].includes(codeOf(unwrap(error)) ?? '');
}

/** The SQLSTATE of a server's error, or the code of a socket's. */
export function codeOf(error: unknown): string | undefined {
  const { code } = (error ?? {}) as { code?: unknown };
  return typeof code === 'string' ? code : undefined;
}
