import { ValidationTypes } from 'class-validator';
import type { Class } from '../../index';
import { beforeCoercion, coerces } from './coercion';
import type { DeclaredType } from './declared-type';
import type { Schema } from './json-schema';
import { type Rule, valuesOf } from './rule-values';
import { intersect, OPEN_OBJECT, schemaOf, type ValueSet } from './value-set';

/** The field and value that choose a subtype. */
export interface Tag {
  readonly property: string;
  readonly name: string;
}

/** Gives a reference to the schema of a nested DTO. */
export type Refer = (nested: Class, tag?: Tag) => Schema;

/** What a client may pass for a field whose rules all apply, after `@Type` but with no `@Transform`. */
export function fieldValues(
  all: readonly Rule[],
  declared: DeclaredType | undefined,
  refer: Refer,
): ValueSet {
  const rules = all.filter(({ type }) => type !== ValidationTypes.CONDITIONAL_VALIDATION);
  const ofItems = rules.filter(({ each }) => each);
  const whole = intersect(...rules.filter(({ each }) => !each).map(valuesOf));
  const item = intersect(...ofItems.map(valuesOf));
  const collection = ['Set', 'Map'].find((name) => name === declared?.reflected);

  if (declared !== undefined && rules.some(({ type }) => type === ValidationTypes.NESTED_VALIDATION)) {
    const dto = nestedSchema(declared, refer);
    const isMany = ofItems.length > 0 || declared.reflected === 'Array' || rules.some(isArrayRule);
    if (!isMany && collection === undefined) return { object: [dto] };
    const items = ofItems.some(isArrayRule)
      ? schemaOf({ array: [{ items: dto }, ...(item.array ?? [])] })
      : dto;
    return collectionOf(items, whole, collection);
  }

  const type = declared?.type?.name;
  const passed = (set: ValueSet): ValueSet => {
    if (!coerces(type) || set.array === undefined) return beforeCoercion(set, type);
    // The items are coerced one by one, so only their number is the same before and after.
    const sizes = set.array.filter((part) => 'minItems' in part || 'maxItems' in part);
    return beforeCoercion({ ...set, array: sizes }, type);
  };
  if (ofItems.length === 0 && collection === undefined) return passed(whole);
  const items = collectionOf(schemaOf(passed(item)), passed(whole), collection);
  return ofItems.length === 0 ? { ...whole, ...items } : items;
}

function collectionOf(items: Schema, whole: ValueSet, collection: string | undefined): ValueSet {
  if (collection === 'Set') return { array: [{ items }] };
  return collection === 'Map'
    ? { object: [{ additionalProperties: items }] }
    : intersect({ array: [{ items }] }, whole);
}

function isArrayRule({ name = '' }: Rule): boolean {
  return /^(isArray|array[A-Z])/.test(name);
}

function nestedSchema({ type, discriminator }: DeclaredType, refer: Refer): Schema {
  if (discriminator === undefined) return type === undefined ? OPEN_OBJECT : refer(type);
  const { property, subTypes } = discriminator;
  const byName = new Map(subTypes.map(({ name, value }) => [name, value]));
  return { oneOf: [...byName].map(([name, value]) => refer(value, { property, name })) };
}
