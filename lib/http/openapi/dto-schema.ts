import type { MetadataStorage } from 'class-transformer/types/MetadataStorage';
import { getMetadataStorage, ValidationTypes } from 'class-validator';
import { validationMetadataArrayToSchemas } from 'class-validator-jsonschema';
import type { Schema } from './json-schema';
import { RULE_CONVERTERS } from './rule-converters';

/** A class with class-validator rules. */
export type Dto = new () => object;

/** The field and value that choose a subtype. */
export interface Tag {
  readonly property: string;
  readonly name: string;
}

type Refer = (nested: Dto, tag?: Tag) => Schema;
type Rule = Parameters<typeof validationMetadataArrayToSchemas>[0][number];

// The registry of `@Type` is not in the package's main entry, and has no typings beside it.
const { defaultMetadataStorage: declaredTypes } = require('class-transformer/cjs/storage') as {
  defaultMetadataStorage: MetadataStorage;
};

/** The schema of one DTO. A converted field has no rules, so it is not in it. `refer` is asked for nested DTOs. */
export function dtoSchema(dto: Dto, refer: Refer): Schema {
  const rules = rulesOf(dto);
  const [converted] = Object.values(
    validationMetadataArrayToSchemas(rules, { additionalConverters: RULE_CONVERTERS }),
  ) as Schema[];
  const defaults = new dto() as Record<string, unknown>;
  const properties: Record<string, Schema> = {};
  const required: string[] = [];

  for (const [field, plain] of Object.entries(converted?.properties ?? {})) {
    const own = rules.filter(({ propertyName }) => propertyName === field);
    const has = (type: string): boolean => own.some((rule) => rule.type === type);
    let schema = plain;
    if (has(ValidationTypes.NESTED_VALIDATION)) {
      const declared = declaredTypes.findTypeMetadata(dto, field);
      const nested = nestedSchema(declared, refer);
      const isList = plain.type === 'array' || declared.reflectedType === Array;
      schema = isList ? { ...plain, type: 'array', items: nested } : { ...plain, ...nested };
    }
    const isConditional = has(ValidationTypes.CONDITIONAL_VALIDATION);
    properties[field] = isConditional ? { anyOf: [schema, { type: 'null' }] } : schema;
    const acceptsNothing = own.every(({ type }) => type === ValidationTypes.WHITELIST || type === 'isEmpty');
    if (!isConditional && !acceptsNothing && defaults[field] === undefined) required.push(field);
  }
  return { ...converted, type: 'object', properties, required, additionalProperties: false };
}

/** The library tells classes apart by name, so it is given one at a time, with the inherited rules as its own. */
function rulesOf(dto: Dto): Rule[] {
  const rules = getMetadataStorage()
    .getTargetValidationMetadatas(dto, '', false, false)
    .map((rule) => ({
      ...rule,
      target: dto,
      type: rule.type === ValidationTypes.CUSTOM_VALIDATION ? (rule.name ?? rule.type) : rule.type,
      each: rule.each && rule.type !== ValidationTypes.CONDITIONAL_VALIDATION,
    }));
  // The last rule decides the type, and `@Min` says "number".
  return [...rules, ...rules.filter(({ type }) => type === 'isInt')];
}

function nestedSchema(
  { typeFunction, options: { discriminator }, propertyName }: ReturnType<MetadataStorage['findTypeMetadata']>,
  refer: Refer,
): Schema {
  if (discriminator === undefined)
    return refer(typeFunction({ newObject: {}, object: {}, property: propertyName }) as Dto);
  const { property, subTypes } = discriminator;
  return { oneOf: subTypes.map(({ name, value }) => refer(value as Dto, { property, name })) };
}
