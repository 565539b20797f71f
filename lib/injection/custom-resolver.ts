import { DefinitionError, messageOf, UsageError } from '../errors';
import type { Class } from '../support/objects';
import { abandon, isThenable, type MaybePromise, notSynchronous } from '../support/task';
import { describeType } from '../support/text';
import type { Resolver as PublicResolver } from './container-types';
import type { Resolver } from './resolver';
import type { ScopeValues } from './scope';

/** A user's resolver, with its answers checked. */
export class CustomResolver implements Resolver {
  constructor(private readonly given: PublicResolver) {
    const isMethod = (name: keyof PublicResolver): boolean => typeof given?.[name] === 'function';
    const optional = ['check', 'scopedNeeds'] as const;
    if (!isMethod('resolve') || optional.some((name) => given[name] !== undefined && !isMethod(name)))
      throw new UsageError(
        'invalid_argument',
        '`resolver` needs the method resolve, and may have the methods check and scopedNeeds.',
      );
  }

  check(type: Class): readonly string[] {
    if (this.given.check === undefined) return [];
    let problems: unknown;
    try {
      problems = this.given.check(type);
    } catch (error) {
      return [`${type.name} cannot be made. ${messageOf(error)}`];
    }
    return requireStrings('check', problems);
  }

  scopedNeeds(type: Class): readonly string[] {
    if (this.given.scopedNeeds === undefined) return [];
    return requireStrings('scopedNeeds', this.given.scopedNeeds(type));
  }

  resolve<T>(type: Class<T>, scope: ScopeValues | undefined, sync: boolean): MaybePromise<T> {
    const found = this.given.resolve(type, scope, sync);
    if (!isThenable(found)) return requireInstance(type, found);
    if (!sync) return Promise.resolve(found).then((instance) => requireInstance(type, instance));
    abandon(found);
    throw notSynchronous(`Resolving ${type.name}`);
  }
}

/** Any object will do, since a test's stand-in is seldom of the class. */
function requireInstance<T>(type: Class<T>, found: unknown): T {
  if (typeof found === 'object' && found !== null) return found as T;
  throw new DefinitionError(`The resolver gave ${describeType(found)} for ${type.name}, not an instance.`);
}

function requireStrings(method: string, given: unknown): readonly string[] {
  if (Array.isArray(given) && given.every((item) => typeof item === 'string')) return given;
  throw new UsageError(
    'invalid_return',
    `The resolver's ${method}() returned ${describeType(given)}. Return an array of strings.`,
  );
}
