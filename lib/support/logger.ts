/** Where warnings go, and errors that have no caller to go to. */
export interface Logger {
  warn(message: string): void;
  error(message: string, error: unknown): void;
}

/** The logger of a gate that was given none. */
export const consoleLogger: Logger = {
  warn: (message) => console.warn(`stategate: ${message}`),
  error: (message, error) => console.error('stategate: %s', message, error),
};

const given = new WeakMap<Logger, Set<string>>();

/** Logs those of the warnings that this logger has not had yet. */
export function warnOnce(logger: Logger, warnings: readonly string[]): void {
  const known = given.get(logger) ?? new Set<string>();
  given.set(logger, known);
  for (const warning of warnings) {
    if (known.has(warning)) continue;
    known.add(warning);
    logger.warn(warning);
  }
}
