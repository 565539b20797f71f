import type { Schema } from './json-schema';

/** What a converter reads of a class-validator rule. */
interface Rule {
  readonly constraints: readonly unknown[];
}

const DATE: Schema = { type: 'string', anyOf: [{ format: 'date' }, { format: 'date-time' }] };
const literally = (text: unknown): string => String(text).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** Replaces the converters of class-validator-jsonschema that would refuse valid input, throw, or write OpenAPI 3.0. */
export const RULE_CONVERTERS: Record<string, Schema | ((rule: Rule) => Schema)> = {
  // Its own refer to classes by name, and need emitted types.
  customValidation: {},
  nestedValidation: {},
  isEnum: ({ constraints: [entity, values] }) => ({ enum: values ?? Object.values(entity as object) }),
  isIn: ({ constraints: [values] }) => ({ enum: values }),
  isEmpty: { enum: ['', null] },
  isNotEmpty: { not: { enum: ['', null] } },
  isDate: DATE,
  isDateString: DATE,
  isIso8601: DATE,
  minDate: DATE,
  maxDate: DATE,
  isNumberString: { type: 'string', pattern: '^[+-]?([0-9]*[.])?[0-9]+$' },
  isBooleanString: { type: 'string', enum: ['true', 'false', '1', '0'] },
  contains: ({ constraints: [text] }) => ({ type: 'string', pattern: literally(text) }),
  notContains: ({ constraints: [text] }) => ({ type: 'string', not: { pattern: literally(text) } }),
  matches: ({ constraints: [pattern, modifiers] }) => {
    const { source, flags } = new RegExp(pattern as string, modifiers as string | undefined);
    // A schema's pattern has no flags.
    return /[ims]/.test(flags) ? { type: 'string' } : { type: 'string', pattern: source };
  },
};
