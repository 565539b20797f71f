import { StategateError, UsageError } from '../index';

/** The exit codes. docs/operating.md lists them, and scripts rely on them. */
export const EXIT = {
  ok: 0,
  unexpected: 1,
  usage: 2,
  notFound: 3,
  store: 4,
  port: 5,
  unconfirmed: 6,
  unhandled: 7,
} as const;

/** A failure that the command words itself. */
export class Failure extends Error {
  constructor(
    readonly kind: Exclude<keyof typeof EXIT, 'ok' | 'unexpected'>,
    message: string,
  ) {
    super(message);
  }
}

/** The exit code for whatever a command threw. */
export function exitCodeOf(error: unknown): number {
  if (error instanceof Failure) return EXIT[error.kind];
  if (error instanceof UsageError) return EXIT.usage;
  if (!(error instanceof StategateError)) return EXIT.unexpected;
  return error.code === 'application_not_found' ? EXIT.notFound : EXIT.store;
}

/** The message of whatever was thrown. A URL given in the wrong place may be in it, so passwords are hidden. */
export function messageOf(error: unknown): string {
  const { message = error } = (error ?? {}) as { message?: unknown };
  return String(message)
    .replace(/(:\/+[^:/]*:).*@/s, '$1***@')
    .replace(/(password=)(\\.|[^&"])*/gi, '$1***');
}
