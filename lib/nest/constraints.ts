import type { ModulesContainer } from '@nestjs/core';
import { getFromContainer, getMetadataStorage } from 'class-validator';
import type { Class } from '../index';
import { providersOf, tokensOf } from './providers';

/**
 * Names each provider that is a class-validator constraint, injects something, and would be built without it.
 * class-validator makes those itself, from a container that is one for the whole process and so not ours to set.
 */
export function constraintProblems(modules: ModulesContainer): string[] {
  const tokens = new Set([...modules.values()].flatMap(({ providers }) => [...providers.keys()]));
  return [...tokens]
    .filter((token): token is Class<object> => typeof token === 'function')
    .filter((type) => getMetadataStorage().getTargetValidatorConstraints(type).length > 0)
    .filter((type) => isBuiltApart(modules, type))
    .map(
      ({ name }) =>
        `class-validator does not take the constraint ${name} from Nest, so nothing is injected into it, and it may pass any input. ` +
        'Make it a filter, or call useContainer(app.select(AppModule), { fallbackOnErrors: true }) before the app starts.',
    );
}

function isBuiltApart(modules: ModulesContainer, type: Class<object>): boolean {
  const providers = providersOf(modules, type);
  if (providers.every((provider) => tokensOf(provider).length === 0)) return false;
  try {
    const used: unknown = getFromContainer(type as new () => object);
    return providers.every(({ instance }) => instance !== used);
  } catch {
    return true;
  }
}
