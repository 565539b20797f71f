import {
  getMetadataStorage,
  ValidationTypes,
  type ValidationArguments,
  type ValidatorConstraintInterface,
} from 'class-validator';
import { FaultError } from '../../errors';
import type { Fields } from '../../support/objects';
import { abandon, isAsyncFunction, isThenable } from '../../support/task';

/** What one class-validator decorator recorded. */
export type Metadata = ReturnType<
  ReturnType<typeof getMetadataStorage>['getTargetValidationMetadatas']
>[number];

/** A condition of `@IsOptional`, `@ValidateIf` or the `validateIf` option. */
export type Predicate = (object: object, value: unknown) => unknown;

/** One of class-validator's constraints on a field. */
export interface Rule {
  readonly name: string;
  readonly validator: ValidatorConstraintInterface;
  readonly constraints: unknown[];
  readonly each: boolean;
  readonly onlyIf: Predicate | undefined;
  readonly isAsync: boolean;
  /** The decorator's `message` option. */
  readonly message: Metadata['message'] | undefined;
}

/** The rules among a field's metadata, in the order in which class-validator asks them. */
export function rulesOf(metadata: readonly Metadata[]): Rule[] {
  return [ValidationTypes.IS_DEFINED, ValidationTypes.CUSTOM_VALIDATION]
    .flatMap((type) => metadata.filter((item) => item.type === type))
    .flatMap((item) =>
      getMetadataStorage()
        .getTargetValidatorConstraints(item.constraintCls)
        .map((constraint) => ({
          name: constraint.name || item.type,
          validator: constraint.target.name === 'CustomConstraint' ? constraint.instance : lazily(constraint),
          constraints: item.constraints as unknown[],
          each: item.each,
          onlyIf: conditionOf((item as { validateIf?: Predicate }).validateIf),
          isAsync: constraint.async || isAsyncFunction((constraint.target.prototype as Fields).validate),
          message: item.message || undefined,
        })),
    );
}

/** class-validator takes the promise of an async condition for true. If that rejects, it must not end the process. */
export function conditionOf<P extends Predicate | undefined>(holds: P): P {
  if (holds === undefined) return holds;
  return ((object, value) => {
    const answer = holds(object, value);
    if (isThenable(answer)) abandon(answer);
    return answer;
  }) as P;
}

/** A user's constraint class may come from their container, which decides its lifetime. */
function lazily(constraint: {
  readonly target: { readonly name: string };
  readonly instance: ValidatorConstraintInterface;
}): ValidatorConstraintInterface {
  const instance = (): ValidatorConstraintInterface => {
    try {
      return constraint.instance;
    } catch (error) {
      // No input is to blame for that.
      throw new FaultError(`Making the constraint ${constraint.target.name}`, error);
    }
  };
  return {
    validate: (value, args) => instance().validate(value, args),
    defaultMessage: (args) => instance().defaultMessage?.(args) ?? '',
  };
}

/** The message for a broken rule, with class-validator's placeholders filled in one pass, so that a value stays text. */
export function messageFor({ name, message, validator }: Rule, args: ValidationArguments): string {
  const template =
    typeof message === 'function' ? message(args) : (message ?? validator.defaultMessage?.(args));
  if (typeof template !== 'string' || template === '') return `breaks the rule ${name}`;
  return template.replace(/\$(?:constraint(\d+)|value|property|target)/g, (placeholder, place?: string) => {
    if (placeholder === '$property') return args.property;
    if (placeholder === '$target') return args.targetName;
    if (place === undefined)
      return ['string', 'number', 'boolean'].includes(typeof args.value) ? String(args.value) : placeholder;
    const constraints: unknown[] = Array.isArray(args.constraints) ? args.constraints : [];
    return Number(place) - 1 in constraints ? textOf(constraints[Number(place) - 1]) : placeholder;
  });
}

function textOf(constraint: unknown): string {
  if (Array.isArray(constraint)) return constraint.join(', ');
  return String(typeof constraint === 'symbol' ? constraint.description : constraint);
}
