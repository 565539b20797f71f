import type { StandardSchemaV1 } from '@standard-schema/spec';
import { DefinitionError } from '../errors';
import type { Logger } from '../support/logger';
import type { Class, Fields } from '../support/objects';
import type { MaybePromise } from '../support/task';
import { describeClass, describeType, quote, suggest } from '../support/text';
import type { Check } from './context';
import { isUserClass } from './dto/coercion';
import { DtoCheck } from './dto/dto-check';
import { brokenRule } from './input-issues';
import type { Unchecked } from './input-types';
import { ok, type Outcome } from './outcome';
import { SchemaCheck } from './schema-check';

const UNCHECKED = Object.freeze({ unchecked: true });
const PRIMITIVES = new Map<unknown, string>([
  [Number, 'number'],
  [String, 'string'],
  [Boolean, 'boolean'],
]);

/** Declares an input that nothing checks at run time. For trusted callers in the same process. */
export function unchecked<T>(): Unchecked<T> {
  return UNCHECKED as never;
}

/** A compiled input type. */
export interface InputCheck {
  readonly kind: 'dto' | 'schema' | 'primitive' | 'unchecked';
  readonly check: Check;
  /** What runs after the type's own rules, for a graph's description. */
  readonly conversionLabels: readonly string[];
  /** What the type's synchronous rules have against an input, which no conversion, filter or async rule then sees. */
  screen(value: unknown, logger: Logger): MaybePromise<Outcome<unknown>>;
  /** Whether callers must still pass something once these fields are bound. Refuses fields that cannot be. */
  needsMoreThan(bound: Fields, owner: string): boolean;
}

const compiled = new WeakMap<object, InputCheck>();

/** Compiles an action's `input` option, once for each type. */
export function compileInput(owner: string, type: unknown): InputCheck {
  const known = compiled.get(type as object) ?? compile(owner, type);
  compiled.set(type as object, known);
  return known;
}

/** The check of an input that may be left out. A schema is asked all the same, since it may have a default. */
export function allowingNone({ kind, check }: InputCheck): Check {
  return {
    label: check.label,
    classes: check.classes,
    asyncPart: check.asyncPart,
    *run(state, value, environment) {
      if (value === undefined && kind !== 'schema') return ok();
      const outcome = yield* check.run(state, value, environment);
      return outcome.ok || value !== undefined ? outcome : ok();
    },
  };
}

function compile(owner: string, type: unknown): InputCheck {
  if (type === UNCHECKED) {
    return {
      kind: 'unchecked',
      check: simpleCheck('unchecked', ok),
      conversionLabels: [],
      screen: ok,
      needsMoreThan: () => false,
    };
  }
  if (typeof (type as StandardSchemaV1 | null)?.['~standard']?.validate === 'function')
    return ofSchema(type as StandardSchemaV1);
  if (PRIMITIVES.has(type)) return ofPrimitive((type as Class).name, PRIMITIVES.get(type)!);
  if (isUserClass(type)) return ofDto(new DtoCheck(type));
  const what = describeClass(type);
  throw new DefinitionError(
    `${owner}: ${what} is not an input type. Use a DTO class, a Standard Schema, Number, String, Boolean or unchecked<T>().`,
  );
}

function simpleCheck(label: string, judge: (value: unknown) => Outcome<unknown>): Check {
  return {
    label,
    classes: [],
    asyncPart: undefined,
    // eslint-disable-next-line require-yield -- a check that never waits
    *run(_, value) {
      return judge(value);
    },
  };
}

function ofPrimitive(label: string, wanted: string): InputCheck {
  const judge = (value: unknown): Outcome<unknown> => {
    if (typeof value !== wanted)
      return brokenRule(label, `is${label}`, `must be a ${wanted}, not ${describeType(value)}`);
    return typeof value !== 'number' || Number.isFinite(value)
      ? ok(value)
      : brokenRule(label, 'isNumber', 'must be a finite number');
  };
  return {
    kind: 'primitive',
    check: simpleCheck(label, judge),
    conversionLabels: [],
    screen: judge,
    needsMoreThan(_, owner) {
      throw new DefinitionError(
        `${owner}: bind() fixes fields, and an input of type ${label} has none. Pass the ${wanted} itself.`,
      );
    },
  };
}

function ofDto(check: DtoCheck): InputCheck {
  return {
    kind: 'dto',
    check,
    conversionLabels: check.conversionLabels,
    screen: (value, logger) => check.screen(value, logger),
    needsMoreThan(bound, owner) {
      const names = check.fields.map(({ name }) => name);
      const unknown = Object.keys(bound).filter((name) => !names.includes(name));
      if (unknown.length > 0) {
        throw new DefinitionError(
          unknown.map(
            (name) => `${owner}: ${check.label} has no field ${quote(name)} to bind.${suggest(name, names)}`,
          ),
        );
      }
      return check.fields.some(({ name, isRequired }) => isRequired && !Object.hasOwn(bound, name));
    },
  };
}

function ofSchema(schema: StandardSchemaV1): InputCheck {
  const check = new SchemaCheck(schema);
  return {
    kind: 'schema',
    check,
    conversionLabels: [],
    screen: (value, logger) => check.screen(value, logger),
    needsMoreThan: (bound) => check.needsMoreThan(bound),
  };
}
