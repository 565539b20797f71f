import { DefinitionError } from '../errors';

/** Runs a `require` of an optional peer, and says how to install it if it is missing. */
export function loadPeer<T>(name: string, neededBy: string, load: () => T): T {
  try {
    return load();
  } catch (cause) {
    if ((cause as { code?: unknown } | null)?.code !== 'MODULE_NOT_FOUND') throw cause;
    throw new DefinitionError(`${neededBy} needs the package ${name}. Run: npm install ${name}`, { cause });
  }
}
