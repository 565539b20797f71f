import { getMetadataStorage, IsOptional, ValidationTypes } from 'class-validator';
import { validationMetadataArrayToSchemas } from 'class-validator-jsonschema';
import type { Class } from '../../index';
import { declaredTypeOf, isTransformed } from './declared-type';
import { fieldValues, type Refer } from './field-schema';
import type { Schema } from './json-schema';
import type { Rule } from './rule-values';
import { schemaOf } from './value-set';

interface Field {
  readonly name: string;
  readonly schema: Schema;
  readonly isNullable: boolean;
  readonly isRequired: boolean;
}

/** The schema of one DTO. Converted and derived fields are not in it. `refer` is asked for nested DTOs. */
export function dtoSchema(dto: Class, refer: Refer): Schema {
  const rules = rulesOf(dto);
  const blank = new (dto as unknown as new () => object)();
  const fields = [...new Set(rules.map(({ propertyName }) => propertyName))].flatMap((name) => {
    const own = rules.filter(({ propertyName }) => propertyName === name);
    return fieldOf(dto, blank, name, own, refer) ?? [];
  });
  const annotated = annotate(dto, fields);
  const properties = fields.map(({ name, schema: plain, isNullable }): [string, Schema] => {
    const schema = annotated?.properties?.[name] ?? plain;
    return [name, isNullable ? orNull(schema) : schema];
  });
  return {
    ...annotated,
    type: 'object',
    properties: Object.fromEntries(properties),
    required: fields.filter(({ isRequired }) => isRequired).map(({ name }) => name),
    additionalProperties: false,
  };
}

/** Undefined for a getter or a method, which clients cannot pass. */
function fieldOf(dto: Class, blank: object, name: string, rules: Rule[], refer: Refer): Field | undefined {
  const member = memberOf(blank, name);
  const hasSetter = member?.set !== undefined;
  const isMethod = typeof member?.value === 'function' && !Object.hasOwn(blank, name);
  if (isMethod || (member?.get !== undefined && !hasSetter)) return undefined;

  const conditions = rules.filter(({ type }) => type === ValidationTypes.CONDITIONAL_VALIDATION);
  const declared = declaredTypeOf(dto, name);
  const values = fieldValues(rules, declared, refer);
  const isNested = rules.some(({ type }) => type === ValidationTypes.NESTED_VALIDATION);
  // The user's own code decides whether the rules apply, or what they see.
  const isOpen =
    !conditions.every(isOptionalRule) ||
    isTransformed(dto, name) ||
    hasSetter ||
    (declared?.dependsOnInput === true && !isNested);
  const schema = schemaOf(values);
  return {
    name,
    // The first choice still tells a reader what is meant.
    schema: isOpen ? { anyOf: [schema, {}] } : schema,
    isNullable: conditions.length > 0 && !isOpen,
    isRequired: conditions.length === 0 && values.missing === undefined && !hasDefault(blank, name),
  };
}

/** Applies `@JSONSchema`. Its library tells classes apart by name, so it is given one at a time. */
function annotate(target: Class, fields: readonly Field[]): Schema | undefined {
  const rules = fields.map(({ name, schema }) => ({
    target,
    propertyName: name,
    type: 'field',
    constraints: [schema],
  }));
  const additionalConverters = { field: ({ constraints }: Rule) => constraints[0] as Record<string, never> };
  return Object.values(
    validationMetadataArrayToSchemas(rules as unknown as Rule[], { additionalConverters }),
  )[0] as Schema | undefined;
}

function orNull({ description, ...schema }: Schema): Schema {
  return { anyOf: [schema, { type: 'null' }], description };
}

function rulesOf(dto: Class): Rule[] {
  return getMetadataStorage().getTargetValidationMetadatas(dto, '', false, false);
}

let optionalCondition: string | undefined;

/** Before class-validator 0.14.2 the rule has no name, so it is known by its condition. */
function isOptionalRule({ constraints }: Rule): boolean {
  if (optionalCondition === undefined) {
    class Probe {}
    IsOptional()(Probe.prototype, 'field');
    optionalCondition = String(rulesOf(Probe)[0]!.constraints[0]);
  }
  return String(constraints[0]) === optionalCondition;
}

function memberOf(
  holder: object | null,
  name: string,
): { value?: unknown; get?: unknown; set?: unknown } | undefined {
  if (holder === null || Object.getPrototypeOf(holder) === null) return undefined;
  return (
    Object.getOwnPropertyDescriptor(holder, name) ?? memberOf(Object.getPrototypeOf(holder) as object, name)
  );
}

function hasDefault(blank: object, name: string): boolean {
  try {
    return (blank as Record<string, unknown>)[name] !== undefined;
  } catch {
    // A getter may need other fields, and then it may also do without its own.
    return true;
  }
}
