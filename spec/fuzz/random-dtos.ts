import { Type } from 'class-transformer';
import * as cv from 'class-validator';
import fc from 'fast-check';

@cv.ValidatorConstraint({ name: 'differsFromA' })
class DiffersFromA {
  validate(value: unknown, { object, property }: cv.ValidationArguments) {
    return property === 'a' || value !== (object as any).a;
  }
}

const custom = (name: string, validate: (value: any) => any) => (options: cv.ValidationOptions) =>
  cv.ValidateBy({ name, validator: { validate } }, options);

/** Each rule, with a value that meets it. */
const RULES: Record<string, [(options: cv.ValidationOptions) => PropertyDecorator, unknown]> = {
  isDefined: [cv.IsDefined, 0],
  isString: [cv.IsString, 'abc'],
  isInt: [cv.IsInt, 2],
  isBoolean: [cv.IsBoolean, false],
  isPositive: [cv.IsPositive, 2],
  isEmpty: [cv.IsEmpty, ''],
  isNotEmpty: [cv.IsNotEmpty, 'abc'],
  isArray: [cv.IsArray, [1]],
  arrayNotEmpty: [cv.ArrayNotEmpty, [1]],
  isLowercase: [cv.IsLowercase, 'abc'],
  isNumber: [(o) => cv.IsNumber({}, o), 1.5],
  isEmail: [(o) => cv.IsEmail({}, o), 'ada@example.com'],
  isDateString: [(o) => cv.IsDateString({}, o), '2020-01-02'],
  isEnum: [(o) => cv.IsEnum({ A: 'abc', B: 2 }, o), 2],
  min: [(o) => cv.Min(2, o), 2],
  max: [(o) => cv.Max(2, o), 2],
  divisible: [(o) => cv.IsDivisibleBy(2, o), 2],
  length: [(o) => cv.Length(1, 3, o), 'abc'],
  maxLength: [(o) => cv.MaxLength(3, o), 'abc'],
  matches: [(o) => cv.Matches(/^a/, o), 'abc'],
  contains: [(o) => cv.Contains('b', o), 'abc'],
  isIn: [(o) => cv.IsIn([2, 'abc', null], o), 'abc'],
  notEquals: [(o) => cv.NotEquals(2, o), 'abc'],
  arrayMaxSize: [(o) => cv.ArrayMaxSize(1, o), [1]],
  arrayUnique: [(o) => cv.ArrayUnique(undefined, o), [1]],
  allow: [cv.Allow, 1],
  byClass: [(o) => cv.Validate(DiffersFromA, o), 'other'],
  truthy: [custom('truthy', (value) => value), 2],
};

const rule = fc.record({
  name: fc.constantFrom(...Object.keys(RULES)),
  option: fc.constantFrom('', '', '', '', 'each', 'groups', 'always', 'validateIf'),
});
const OPTIONS = {
  each: { each: true },
  groups: { groups: ['admin'] },
  always: { always: true },
  validateIf: { validateIf: (object: any) => object.a !== 2 },
};

export interface Field {
  rules: { name: string; option: string }[];
  condition: string;
  nested: { dto: Dto; many: boolean } | undefined;
}
export interface Dto {
  fields: Record<string, Field>;
  parent: Dto | undefined;
}

/** The description of a DTO class, nested or inherited up to `depth` deep. */
export function anyDto(depth: number): fc.Arbitrary<Dto> {
  const inner = depth === 0 ? undefined : anyDto(depth - 1);
  const sometimes = <T>(arbitrary: fc.Arbitrary<T> | undefined) =>
    fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, arbitrary ?? fc.constant(undefined));
  const field = fc.record({
    rules: fc.array(rule, { minLength: 1, maxLength: 2 }),
    condition: fc.constantFrom('', '', 'optional', 'if', 'both'),
    nested: sometimes(inner && fc.record({ dto: inner, many: fc.boolean() })),
  });
  return fc.record({
    fields: fc.dictionary(fc.constantFrom('a', 'b', 'c'), field, { minKeys: 1, maxKeys: 3 }),
    parent: sometimes(inner),
  });
}

const fieldsOf = (dto?: Dto): Dto['fields'] => (dto ? { ...fieldsOf(dto.parent), ...dto.fields } : {});

/** The class that a description stands for. */
export function classOf({ fields, parent }: Dto): any {
  const type = parent ? class extends classOf(parent) {} : class {};
  const inherited = fieldsOf(parent);
  for (const [name, { rules, condition, nested }] of Object.entries(fields)) {
    const decorators: PropertyDecorator[] = [];
    if (nested) {
      const child = classOf(nested.dto);
      decorators.push(
        cv.ValidateNested({ each: nested.many }),
        Type(() => child),
      );
    } else decorators.push(...rules.map(({ name, option }) => RULES[name]![0]({ ...OPTIONS[option] })));
    if (condition === 'optional' || condition === 'both') decorators.push(cv.IsOptional());
    if (condition === 'if' || condition === 'both')
      decorators.push(cv.ValidateIf((object) => object.b !== 'abc'));
    // A subclass keeps the type of a nested field, as the compiler would make it.
    if (!inherited[name]?.nested) for (const decorate of decorators) decorate(type.prototype, name);
  }
  return type;
}

const ODD = [
  undefined,
  null,
  0,
  2,
  3,
  -1.5,
  '',
  'abc',
  'ABCD',
  true,
  [],
  [2, 2],
  ['abc', 1],
  [null],
  {},
  [[2]],
];

/** An input that mostly fits, led by a supply of random numbers. */
export function inputFor(dto: Dto, next: () => number): Record<string, unknown> {
  const input: Record<string, unknown> = next() % 25 === 0 ? { stray: 1 } : {};
  for (const [name, { rules, nested }] of Object.entries(fieldsOf(dto))) {
    const one = () => (nested ? inputFor(nested.dto, next) : RULES[rules[0]!.name]![1]);
    const many = nested ? nested.many : rules.some(({ option }) => option === 'each');
    const value =
      next() % 6 === 0 ? ODD[next() % ODD.length] : many ? Array.from({ length: next() % 3 }, one) : one();
    if (value !== undefined) input[name] = value;
  }
  return input;
}
