import { getMetadataStorage, type MetadataStorage } from 'class-validator';
import type { Schema } from './json-schema';
import { STRING_RULES } from './string-rules';
import { among, ANYTHING, except, scalarsOf, type ValueSet } from './value-set';

/** One of class-validator's decorators on a field. */
export type Rule = ReturnType<MetadataStorage['getTargetValidationMetadatas']>[number];

type Describe<Result> = Result | ((...constraints: never[]) => Result);

const numbers = (...parts: Schema[]): ValueSet => ({ number: parts });
const arrays = (...parts: Schema[]): ValueSet => ({ array: parts });
const bound = (keyword: string, limit: number): Schema =>
  Number.isFinite(limit) ? { [keyword]: limit } : {};
const degrees = (most: number): ValueSet => ({
  number: [{ minimum: -most, maximum: most }],
  // The rule joins the text to "0," or ",0", and reads only up to a second comma.
  string: [{ pattern: '^\\s?[+-]?\\d+(\\.\\d+)?(,|$)|^\\(.*,' }],
});
const INSTANCES: ValueSet = { instance: [] };

/** The rules that are not about text alone, by name. */
const RULES: Readonly<Record<string, Describe<ValueSet>>> = {
  isDefined: except([undefined, null]),
  isEmpty: among([undefined, null, '']),
  isNotEmpty: except([undefined, null, '']),
  equals: (value: unknown) => among([value]),
  notEquals: (value: unknown) => except([value]),
  isIn: (values: unknown) => among(Array.isArray(values) ? values : []),
  isNotIn: (values: unknown) => except(Array.isArray(values) ? values : []),
  // A numeric enum also maps its numbers to its names, and the rule takes those too.
  isEnum: (entity: object) => among(Object.values(entity)),
  isBoolean: { boolean: [] },

  isNumber: numbers(),
  isInt: numbers({ type: 'integer' }),
  isPositive: numbers({ exclusiveMinimum: 0 }),
  isNegative: numbers({ exclusiveMaximum: 0 }),
  min: (limit: number) => numbers(bound('minimum', limit)),
  max: (limit: number) => numbers(bound('maximum', limit)),
  isDivisibleBy(divisor: number) {
    // The rule drops the divisor's fraction.
    const whole = Math.abs(parseInt(String(divisor), 10));
    return whole > 0 ? numbers({ type: 'integer', multipleOf: whole }) : {};
  },
  isLatitude: degrees(90),
  isLongitude: degrees(180),

  isDate: INSTANCES,
  minDate: INSTANCES,
  maxDate: INSTANCES,
  isObject: { object: [], ...INSTANCES },
  isNotEmptyObject: { object: [{ minProperties: 1 }], ...INSTANCES },
  isInstance(type: { name?: string } | undefined) {
    if (type?.name === 'Object') return { object: [], array: [], ...INSTANCES };
    return type?.name === 'Array' ? arrays() : INSTANCES;
  },

  isArray: arrays(),
  arrayNotEmpty: arrays({ minItems: 1 }),
  arrayMinSize: (size: number) => arrays(bound('minItems', Math.max(0, Math.ceil(size)))),
  arrayMaxSize: (size: number) => arrays(bound('maxItems', Math.max(0, Math.floor(size)))),
  arrayContains: (values: unknown[]) =>
    arrays(...scalarsOf(values).map((value) => ({ contains: { const: value } }))),
  arrayNotContains: (values: unknown[]) =>
    arrays(...scalarsOf(values).map((value) => ({ not: { contains: { const: value } } }))),
  // The rule compares objects by identity, so equal ones pass.
  arrayUnique: arrays({
    if: { contains: { anyOf: [{ type: 'object' }, { type: 'array' }] } },
    else: { uniqueItems: true },
  }),
};

/** The values that a rule lets through. That is all of them for a custom rule, and for one that may be skipped. */
export function valuesOf(rule: Rule): ValueSet {
  const name = rule.name ?? '';
  const isText = Object.hasOwn(STRING_RULES, name);
  const isKnown = isText || Object.hasOwn(RULES, name);
  if (!isKnown || (rule as { validateIf?: unknown }).validateIf !== undefined) return ANYTHING;
  const apply = <Result>(describe: Describe<Result>): Result =>
    typeof describe === 'function'
      ? (describe as (...constraints: unknown[]) => Result)(
          ...((rule.constraints as unknown[] | undefined) ?? []),
        )
      : describe;
  try {
    if (!isWordedAsBuiltIn(rule)) return ANYTHING;
    return isText ? { string: [apply<Schema>(STRING_RULES[name]!)] } : apply(RULES[name]!);
  } catch {
    // Arguments that make no sense, such as a pattern that does not compile, must not cost the whole document.
    return ANYTHING;
  }
}

/** A custom rule may have the name of one that ships. Only their wording tells them apart. */
function isWordedAsBuiltIn({ constraintCls, constraints, propertyName: property }: Rule): boolean {
  const args = { constraints, property, targetName: '', object: {}, value: undefined };
  return getMetadataStorage()
    .getTargetValidatorConstraints(constraintCls)
    .every(
      (its) =>
        its.target.name === 'CustomConstraint' && its.instance.defaultMessage?.(args).includes('$property'),
    );
}
