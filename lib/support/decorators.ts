import { DefinitionError } from '../errors';

/** Refuses a call made by the standard decorator protocol, which passes a context object second. */
export function requireLegacyDecorators(decorator: string, second: unknown): void {
  if (typeof second !== 'object' || second === null) return;
  throw new DefinitionError(
    `@${decorator} was compiled as a standard decorator. Set "experimentalDecorators": true in tsconfig.json.`,
  );
}

/** The sentence for a class reference that arrived as `undefined`. */
export function undefinedReference(owner: string, what: string): string {
  return (
    `${owner}: ${what} is undefined. This usually means an import cycle, or a class used above its ` +
    `declaration. Move the class to a file that does not import this one.`
  );
}

/** Fails at once if a decorator was handed `undefined` among its classes. */
export function requireDefined(owner: string, what: string, references: readonly unknown[]): void {
  const index = references.findIndex((reference) => reference === undefined);
  if (index < 0) return;
  throw new DefinitionError(undefinedReference(owner, references.length > 1 ? `${what} ${index + 1}` : what));
}

/** Runs `attempt`, and adds its mistakes to `problems` so that all can be reported together. */
export function collectProblems<T>(problems: string[], attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch (error) {
    if (!(error instanceof DefinitionError)) throw error;
    problems.push(...error.problems);
    return undefined;
  }
}

/** Throws the collected mistakes, if there are any. */
export function throwProblems(problems: readonly string[]): void {
  if (problems.length > 0) throw new DefinitionError(problems);
}
