import { validate, validateSync, type ValidationArguments, type ValidationError } from 'class-validator';
import type { InputIssue, Path } from '../../errors';
import { abandon, isThenable } from '../../support/task';
import type { Built } from './build-instance';
import type { FieldPlan, Rule } from './dto-plan';

/** `later` means that a constraint answered with a promise. */
export type Verdict = 'pass' | 'fail' | 'later';

const LIBRARY_OPTIONS = { forbidUnknownValues: false };

/**
 * Calls class-validator's own constraints from the cached plan, which skips its metadata search on
 * every call. Only `pass` is final: the library is asked about everything else.
 */
export function quickVerdict(built: readonly Built[]): Verdict {
  let verdict: Verdict = 'pass';
  for (const { plan, instance: object } of built) {
    for (const field of plan.fields) {
      const value = object[field.name];
      if (field.conditions.length > 0 && !applies(field, object, value)) continue;
      for (const rule of field.rules) {
        if (rule.onlyIf !== undefined && !rule.onlyIf(object, value)) continue;
        const args = {
          targetName: plan.name,
          property: field.name,
          object,
          value,
          constraints: rule.constraints,
        };
        const answer = rule.each ? askOfEach(rule, value, args) : ask(rule, value, args);
        if (answer === 'later') return answer;
        // Go on after a failure: validateSync() would take a later constraint's promise for a pass.
        if (answer === 'fail') verdict = answer;
      }
    }
  }
  return verdict;
}

/** Apart from the loop, where a closure would make V8 allocate for every field. */
function applies({ conditions }: FieldPlan, object: object, value: unknown): boolean {
  return conditions.every((holds) => holds(object, value));
}

function ask(rule: Rule, value: unknown, args: ValidationArguments): Verdict {
  const answer = rule.validator.validate(value, args);
  if (answer === true) return 'pass';
  if (!isThenable(answer)) return answer ? 'pass' : 'fail';
  abandon(answer);
  return 'later';
}

function askOfEach(rule: Rule, list: unknown, args: ValidationArguments): Verdict {
  if (!Array.isArray(list) && !(list instanceof Set) && !(list instanceof Map)) return ask(rule, list, args);
  let verdict: Verdict = 'pass';
  for (const item of list.values()) {
    const answer = ask(rule, item, args);
    if (answer === 'later') return answer;
    if (answer === 'fail') verdict = answer;
  }
  return verdict;
}

/** Every broken rule, in class-validator's own words. */
export function libraryIssues(instance: object): InputIssue[] {
  return flatten(validateSync(instance, LIBRARY_OPTIONS), []);
}

/** {@link libraryIssues}, with async constraints. */
export async function libraryIssuesAsync(instance: object): Promise<InputIssue[]> {
  return flatten(await validate(instance, LIBRARY_OPTIONS), []);
}

function flatten(errors: readonly ValidationError[], parent: Path): InputIssue[] {
  return errors.flatMap((error) => {
    const path = [...parent, Array.isArray(error.target) ? Number(error.property) : error.property];
    const own = Object.entries(error.constraints ?? {}).map(([rule, message]) => ({
      path,
      rule,
      message: message || `breaks the rule ${rule}`,
    }));
    return [...own, ...flatten(error.children ?? [], path)];
  });
}
