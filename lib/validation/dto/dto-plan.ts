import { getMetadataStorage, ValidationTypes, type ValidatorConstraintInterface } from 'class-validator';
import { DefinitionError, messageOf } from '../../errors';
import { collectProblems, throwProblems, undefinedReference } from '../../support/decorators';
import { type Class, type Fields, usesPrivateMembers } from '../../support/objects';
import { isAsyncFunction } from '../../support/task';
import { compileFilters } from '../compile-filters';
import type { Check } from '../context';
import { fieldConversionsOf } from '../conversion';
import { isDto } from './is-dto';
import { type Coercion, coercionsOf, type DeclaredType, declaredTypeOf } from './transformer-metadata';

type Metadata = ReturnType<ReturnType<typeof getMetadataStorage>['getTargetValidationMetadatas']>[number];
type Predicate = (object: object, value: unknown) => unknown;

/** One of class-validator's constraints on a field. */
export interface Rule {
  readonly validator: ValidatorConstraintInterface;
  readonly constraints: unknown[];
  readonly each: boolean;
  readonly onlyIf: Predicate | undefined;
  readonly isAsync: boolean;
}

/** How a `@ValidateNested` field is built. */
export interface Nesting {
  readonly many: boolean;
  /** By discriminator value; a field with one type has it under `undefined`. */
  readonly plans: ReadonlyMap<unknown, DtoPlan>;
  readonly discriminator: { property: string; keep: boolean } | undefined;
}

/** A field that callers may pass. */
export interface FieldPlan {
  readonly name: string;
  readonly rules: readonly Rule[];
  /** From `@IsOptional` and `@ValidateIf`: the rules apply only if all hold. */
  readonly conditions: readonly Predicate[];
  readonly coercions: readonly Coercion[];
  readonly nesting: Nesting | undefined;
  /** Has an `each` rule, which class-validator would also let a single value pass. */
  readonly isList: boolean;
  readonly isRequired: boolean;
  /** Has metadata that only class-validator's own executor understands. */
  readonly isUnusual: boolean;
}

/** Everything that is read from a DTO's decorators, once. */
export interface DtoPlan {
  readonly type: Class;
  readonly name: string;
  readonly fields: FieldPlan[];
  /** The fields that must be objects or lists. */
  readonly shaped: FieldPlan[];
  readonly byName: Map<string, FieldPlan>;
  readonly conversions: { field: string; from: string; check: Check }[];
  /** A new instance with its defaults, and without fields that are merely declared. */
  readonly create: () => Fields;
}

const UNDERSTOOD: readonly string[] = [
  ValidationTypes.CUSTOM_VALIDATION,
  ValidationTypes.IS_DEFINED,
  ValidationTypes.CONDITIONAL_VALIDATION,
  ValidationTypes.NESTED_VALIDATION,
  ValidationTypes.WHITELIST,
];

/** Plans a DTO and every DTO nested in it, into `plans`, which also ends the recursion of a cyclic one. */
export function planDto(type: Class, plans: Map<Class, DtoPlan>): DtoPlan {
  const known = plans.get(type);
  if (known !== undefined) return known;
  const plan: DtoPlan = {
    type,
    name: type.name,
    fields: [],
    shaped: [],
    byName: new Map(),
    conversions: [],
    create: factoryOf(type),
  };
  plans.set(type, plan);
  const problems: string[] = [];
  const defaults = plan.create();
  const metadata = getMetadataStorage().getTargetValidationMetadatas(type, '', false, false);
  const names = new Set(metadata.map(({ propertyName }) => propertyName));
  for (const name of names) {
    const own = metadata.filter(({ propertyName }) => propertyName === name);
    const field = collectProblems(problems, () =>
      planField(type, name, own, defaults[name] !== undefined, plans),
    );
    if (field === undefined) continue;
    plan.fields.push(field);
    if (field.isList || field.nesting !== undefined) plan.shaped.push(field);
    plan.byName.set(name, field);
  }
  for (const { field, from, filters } of fieldConversionsOf(type)) {
    const owner = `${type.name}.${field}`;
    if (names.has(field))
      problems.push(`${owner} is converted, so callers never pass it. Remove its class-validator rules.`);
    if (!names.has(from) && !plan.conversions.some((earlier) => earlier.field === from)) {
      problems.push(
        `${owner} converts from "${from}", which is neither a field with a rule nor an earlier conversion.`,
      );
    }
    const check = collectProblems(problems, () => compileFilters(owner, filters));
    if (check !== undefined) plan.conversions.push({ field, from, check });
  }
  throwProblems(problems);
  return plan;
}

function factoryOf(type: Class): () => Fields {
  const construct = (): Fields => {
    // Under target ES2022 a declared field starts as an own `undefined`, which would erase state if merged in.
    const instance = new (type as unknown as new () => Fields)();
    for (const key of Object.keys(instance)) if (instance[key] === undefined) delete instance[key];
    return instance;
  };
  let sample: Fields;
  try {
    sample = construct();
  } catch (cause) {
    throw new DefinitionError(
      `${type.name} is a DTO, so \`new ${type.name}()\` must work: ${messageOf(cause)}`,
      { cause },
    );
  }
  // Deleting fields is slow, so the constructor is skipped where it would leave nothing behind.
  return usesPrivateMembers(type) || Reflect.ownKeys(sample).length > 0 ? construct : blankFactory(type);
}

/** Faster than `Object.create`. */
function blankFactory(type: Class): () => Fields {
  function Blank(): void {}
  Blank.prototype = type.prototype as object;
  return () => new (Blank as unknown as new () => Fields)();
}

function planField(
  type: Class,
  name: string,
  metadata: Metadata[],
  hasDefault: boolean,
  plans: Map<Class, DtoPlan>,
): FieldPlan {
  const ofType = (...kinds: string[]): Metadata[] => metadata.filter((item) => kinds.includes(item.type));
  const rules = ofType(ValidationTypes.IS_DEFINED, ValidationTypes.CUSTOM_VALIDATION).flatMap(rulesOf);
  const conditions = ofType(ValidationTypes.CONDITIONAL_VALIDATION).map(
    (item) => item.constraints[0] as Predicate,
  );
  const declared = declaredTypeOf(type, name);
  const isList = metadata.some((item) => item.each && item.type !== ValidationTypes.CONDITIONAL_VALIDATION);
  const many =
    isList ||
    declared?.isArray === true ||
    metadata.some((item) => /^(isArray|array[A-Z])/.test(item.name ?? ''));
  const isNested = ofType(ValidationTypes.NESTED_VALIDATION).length > 0;
  if (!isNested && isDto(declared?.type)) {
    throw new DefinitionError(
      `${type.name}.${name} has the type of a DTO, whose rules would never run. Add @ValidateNested().`,
    );
  }
  return {
    name,
    rules,
    conditions,
    coercions: coercionsOf(type, name, declared),
    nesting: isNested ? planNesting(`${type.name}.${name}`, declared, many, plans) : undefined,
    isList,
    isRequired: !hasDefault && conditions.length === 0 && (isNested || rules.length > 0),
    isUnusual: metadata.some((item) => !UNDERSTOOD.includes(item.type)),
  };
}

function rulesOf(metadata: Metadata): Rule[] {
  return getMetadataStorage()
    .getTargetValidatorConstraints(metadata.constraintCls)
    .map((constraint) => {
      const builtIn = constraint.target.name === 'CustomConstraint' ? constraint.instance : undefined;
      return {
        // A user's constraint class may come from their container, which decides its lifetime.
        validator: builtIn ?? { validate: (value, args) => constraint.instance.validate(value, args) },
        constraints: metadata.constraints as unknown[],
        each: metadata.each,
        onlyIf: (metadata as { validateIf?: Predicate }).validateIf,
        isAsync: constraint.async || isAsyncFunction((constraint.target.prototype as Fields).validate),
      };
    });
}

function planNesting(
  owner: string,
  declared: DeclaredType | undefined,
  many: boolean,
  plans: Map<Class, DtoPlan>,
): Nesting {
  if (declared === undefined) {
    throw new DefinitionError(
      `${owner} has @ValidateNested but no @Type, so nothing in it would be checked. Add @Type(() => ItsClass).`,
    );
  }
  const { discriminator } = declared;
  const choices = discriminator?.subTypes ?? [{ name: undefined, value: declared.type }];
  if (choices.some(({ value }) => typeof value !== 'function'))
    throw new DefinitionError(undefinedReference(owner, 'its @Type'));
  return {
    many,
    plans: new Map(choices.map(({ name, value }) => [name, planDto(value as Class, plans)])),
    discriminator: discriminator && { property: discriminator.property, keep: declared.keepsDiscriminator },
  };
}
