import { getMetadataStorage, ValidationTypes } from 'class-validator';
import { DefinitionError } from '../../errors';
import { collectProblems, throwProblems, undefinedReference } from '../../support/decorators';
import { type Class, type Fields, lineageOf } from '../../support/objects';
import { compileFilters } from '../compile-filters';
import { fieldConversionsOf } from '../conversion';
import type { DtoPlan, FieldPlan, Nesting } from './dto-plan';
import { factoryOf } from './instance-factory';
import { isDto } from './is-dto';
import { conditionOf, type Metadata, type Predicate, rulesOf } from './rule';
import {
  type DeclaredType,
  declaredTypeOf,
  hasGroupedTransform,
  ignoredDecorators,
  transformersOf,
} from './transformer-metadata';

/** The plans of a DTO and of every DTO nested in it. One that only an input reveals is planned when it is met. */
export class DtoCatalog {
  readonly plans = new Map<unknown, DtoPlan>();
  /** Where these DTOs may not do what their author expects. */
  readonly warnings: string[] = [];

  get hasConversions(): boolean {
    return [...this.plans.values()].some(({ conversions }) => conversions.length > 0);
  }

  /** The plan of a class. Throws `DefinitionError` with all that is wrong with it. */
  planOf(type: Class): DtoPlan {
    const known = this.plans.get(type);
    if (known !== undefined) return known;
    const create = factoryOf(type);
    const plan: DtoPlan = { type, name: type.name, fields: [], byName: new Map(), conversions: [], create };
    const earlier = this.plans.size;
    // Listed before it is filled, which ends the recursion of a cyclic one.
    this.plans.set(type, plan);
    try {
      this.fill(plan);
      return plan;
    } catch (error) {
      // Half a plan would skip checks for the next input, and so would one that refers to it.
      for (const later of [...this.plans.keys()].slice(earlier)) this.plans.delete(later);
      throw error;
    }
  }

  private fill(plan: DtoPlan): void {
    const { type } = plan;
    const problems: string[] = [];
    const defaults = plan.create();
    const metadata = getMetadataStorage().getTargetValidationMetadatas(type, '', false, false);
    const names = new Set(metadata.map(({ propertyName }) => propertyName));
    for (const name of names) {
      const own = metadata.filter(({ propertyName }) => propertyName === name);
      const field = collectProblems(problems, () => this.planField(type, name, own, defaults));
      if (field === undefined) continue;
      plan.fields.push(field);
      if (!field.isDerived) plan.byName.set(name, field);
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
    for (const decorator of ignoredDecorators(type, [...names])) {
      this.warnings.push(
        `${decorator} is not applied to input. A field with a rule is passed under its own name, and any other is rejected.`,
      );
    }
  }

  private planField(type: Class, name: string, metadata: Metadata[], defaults: Fields): FieldPlan {
    const owner = `${type.name}.${name}`;
    const ofType = (kind: string): Metadata[] => metadata.filter((item) => item.type === kind);
    const rules = rulesOf(metadata);
    const conditions = ofType(ValidationTypes.CONDITIONAL_VALIDATION).map((item) =>
      conditionOf(item.constraints[0] as Predicate),
    );
    const declared = declaredTypeOf(type, name);
    const transformers = transformersOf(type, name);
    const isList = metadata.some((item) => item.each && item.type !== ValidationTypes.CONDITIONAL_VALIDATION);
    const arrayRules = metadata.filter((item) => /^(isArray|array[A-Z])/.test(item.name ?? ''));
    const isMany = isList || declared?.collection !== undefined || arrayRules.length > 0;
    const depth = arrayRules.some((item) => item.each) ? 2 : Number(isMany);
    const isNested = ofType(ValidationTypes.NESTED_VALIDATION).length > 0;
    if (!isNested && declared !== undefined) this.inspectType(owner, declared, transformers.length > 0);

    if (hasGroupedTransform(type, name))
      this.warnings.push(
        `A @Transform on ${owner} is not applied, since it has \`groups\` and no group is ever chosen.`,
      );

    const member = memberOf(type, name);
    const isAccessor = member !== undefined && !('value' in member);
    const isDerived = isAccessor ? member.set === undefined : typeof member?.value === 'function';
    const isAsked = !isDerived && conditions.length === 0 && (isNested || rules.length > 0);
    return {
      name,
      rules,
      conditions,
      declared,
      transformers,
      nesting: isNested ? this.planNesting(owner, declared, depth) : undefined,
      isList,
      isRequired: isAsked && !hasDefault(defaults, name),
      isAccessor,
      isDerived,
      isAwaited: ofType(ValidationTypes.PROMISE_VALIDATION).length > 0,
    };
  }

  /** Looks at a `@Type` that has no `@ValidateNested` beside it. */
  private inspectType(owner: string, declared: DeclaredType, isTransformed: boolean): void {
    const { type, typeFor, isBare, discriminator } = declared;
    if (typeFor !== undefined)
      this.warnings.push(
        `@Type on ${owner} depends on the input. If it picks a DTO, its rules run only with @ValidateNested().`,
      );
    if (isDto(type) && !isBare) throw uncheckedNesting(owner);
    if (isDto(type) || discriminator?.subTypes.some(({ value }) => isDto(value)))
      this.warnings.push(uncheckedNesting(owner).message);
    if (type === Boolean && !isTransformed) {
      this.warnings.push(
        `@Type on ${owner} does not coerce to a boolean, since Boolean('false') is true. Use @Transform to accept text.`,
      );
    }
  }

  private planNesting(owner: string, declared: DeclaredType | undefined, depth: number): Nesting {
    if (declared === undefined) {
      throw new DefinitionError(
        `${owner} has @ValidateNested but no @Type, so nothing in it would be checked. Add @Type(() => ItsClass).`,
      );
    }
    const { discriminator, type, typeFor, isBare } = declared;
    if (discriminator === undefined && isBare && type === undefined) {
      throw new DefinitionError(
        `${owner} has a bare @Type(), which knows a class only under emitDecoratorMetadata, and never that of a collection's items. Write @Type(() => ItsClass).`,
      );
    }
    const choices = discriminator?.subTypes ?? (typeFor ? [] : [{ name: undefined, value: type }]);
    if (choices.some(({ value }) => typeof value !== 'function'))
      throw new DefinitionError(undefinedReference(owner, 'its @Type'));
    const plans = new Map(choices.map(({ name, value }) => [name, this.planOf(value as Class)]));
    return { depth, declared, plans };
  }
}

/** The error for a field whose `@Type` is a DTO that nothing would check. */
function uncheckedNesting(owner: string): DefinitionError {
  return new DefinitionError(
    `${owner} has the type of a DTO, whose rules would never run. Add @ValidateNested().`,
  );
}

function memberOf(type: Class, name: string): { value?: unknown; set?: unknown } | undefined {
  return lineageOf(type)
    .map((ancestor) => Object.getOwnPropertyDescriptor(ancestor.prototype, name))
    .findLast((member) => member !== undefined);
}

function hasDefault(defaults: Fields, name: string): boolean {
  try {
    return defaults[name] !== undefined;
  } catch {
    // A getter may need what only an input sets.
    return false;
  }
}
