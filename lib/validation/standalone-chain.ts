import { DefinitionError } from '../errors';
import { isFlat } from '../support/objects';
import { wait } from '../support/task';
import { compileFilters, inSequence } from './compile-filters';
import type { Check } from './context';
import { requireFiltersDefined } from './filter';
import { compileInput } from './input-check';
import { invalidInput } from './input-issues';
import { findForbiddenKey, isolateInput, RefusedInput } from './isolate-input';

const OWNER = 'validator()';

/** Compiles the arguments of `gate.validator`: filters, perhaps after `{ input }`, which is checked as an action's would be. */
export function compileStandalone(parts: readonly unknown[], maxDepth: number): Check {
  const [first] = parts;
  const hasInput = typeof first === 'object' && first !== null && 'input' in first && !('filter' in first);
  const filters = hasInput ? parts.slice(1) : parts;
  requireFiltersDefined(OWNER, filters);
  if (!hasInput) return compileFilters(OWNER, filters);
  if (Object.keys(first).length > 1)
    throw new DefinitionError(`${OWNER} takes { input } alone, and then the filters.`);

  const { kind, check } = compileInput(OWNER, first.input);
  const chain = inSequence(filters.length === 0 ? [check] : [check, compileFilters(OWNER, filters)]);
  return {
    label: chain.label,
    classes: chain.classes,
    asyncPart: chain.asyncPart,
    run(state, value, environment) {
      // A DTO copies its own fields before anything can wait.
      if (kind === 'dto' && isFlat(value)) return chain.run(state, value, environment);
      const input = isolateInput(value, maxDepth);
      const refused =
        input instanceof RefusedInput ? input : kind === 'unchecked' ? undefined : findForbiddenKey(input);
      return refused === undefined
        ? chain.run(state, input, environment)
        : wait(invalidInput(check.label, [refused.issue]));
    },
  };
}
