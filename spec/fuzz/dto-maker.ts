// Builds DTO classes with class-transformer's decorators too, each with a source of inputs.
import 'reflect-metadata';
import { IntersectionType, OmitType, PartialType, PickType } from '@nestjs/mapped-types';
import { plainToInstance, Transform, Type } from 'class-transformer';
import * as cv from 'class-validator';
import type { Random } from '../simulation/world/random';

type Holding = 'one' | 'list' | 'set' | 'map' | 'grid';
type Input = Record<string, unknown>;

/** A class, and how to draw the value of each field that a caller may pass. */
export interface MadeDto {
  type: any;
  fields: Record<string, () => unknown>;
}

const REFLECTED = { list: Array, grid: Array, set: Set, map: Map };
const MISSHAPEN = [null, undefined, [], [[]], [null], {}, 'text', 7];

/** Each kind of value: its `@Type`, a value that meets all its rules, others, and the rules. */
const SCALARS: [type: any, good: unknown, others: unknown[], rules: ((o: cv.ValidationOptions) => any)[]][] =
  [
    [
      undefined,
      'abc',
      [' abc', 'ABCD', '', 2, null],
      [cv.IsString, cv.IsNotEmpty, (o) => cv.Length(1, 3, o)],
    ],
    [
      undefined,
      2,
      [3, -1.5, '2', 3e-8],
      [cv.IsInt, cv.IsDefined, (o) => cv.IsNumber({ maxDecimalPlaces: 2 }, o)],
    ],
    [undefined, true, ['true', 0], [cv.IsBoolean, (o) => cv.IsIn([true, 'abc'], o), cv.Allow]],
    [Number, '2', [2, '2.5', ' 4 ', 'abc'], [cv.IsInt, cv.IsPositive, (o) => cv.Max(2, o)]],
    [String, 12, ['abc', true, 1234], [cv.IsString, (o) => cv.MaxLength(3, o), (o) => cv.Matches(/^1/, o)]],
    [
      Date,
      '2024-02-29',
      [0, '2024-03-04T10:00:00+02:00', '4 March 2024 UTC'],
      [cv.IsDate, (o) => cv.MinDate(new Date(1), o)],
    ],
  ];

const MESSAGES = [
  '$property of $target is $value, not $constraint1',
  ({ property, constraints }: cv.ValidationArguments) =>
    `${property} breaks ${constraints?.length}, as $value`,
];
const TRANSFORM_OPTIONS = [
  {},
  {},
  { toClassOnly: true },
  { toPlainOnly: true },
  { groups: ['admin'] },
  { since: 2 },
];
const deeply = (change: (value: any) => unknown) => (value: any) =>
  Array.isArray(value) ? value.map(change) : change(value);
const TRANSFORMS = [
  deeply((value) => (typeof value === 'number' ? value + 1 : value)),
  deeply((value) => (typeof value === 'number' ? value * 2 : value)),
  deeply((value) => (typeof value === 'string' || value === null ? value.trim() : value)),
];

export class DtoMaker {
  /** What the classes use, so that a spec can tell that it reached everything. */
  readonly features = new Set<string>();
  /** Each call of a custom constraint. */
  readonly asked: string[] = [];
  /** Whether inputs may have unknown fields, or objects and lists in the wrong places. */
  misshapes = false;
  private names = 0;

  constructor(private readonly random: Random) {}

  make(depth: number): MadeDto {
    const base = depth > 0 && this.uses('base class', 0.3) ? this.base(depth - 1) : undefined;
    const defaults: Record<string, () => unknown> = {};
    const type = class extends (base?.type ?? class {}) {
      constructor() {
        super();
        for (const [name, make] of Object.entries(defaults)) (this as any)[name] = make();
      }
    };
    Object.defineProperty(type, 'name', { value: `Dto${this.names++}` });
    const made: MadeDto = { type, fields: { ...base?.fields } };
    for (let left = this.random.int(1, 3); left > 0; left--) {
      const name = `f${this.names++}`;
      const decorators: PropertyDecorator[] = [];
      if (depth > 0 && this.random.chance(0.4)) this.nested(made, name, decorators, defaults, depth - 1);
      else this.scalar(made, name, decorators, defaults);
      if (this.uses('IsOptional', 0.25)) {
        decorators.push(cv.IsOptional());
        const draw = made.fields[name]!;
        made.fields[name] = () => (this.random.chance(0.3) ? this.random.pick([null, undefined]) : draw());
      }
      if (this.uses('ValidateIf', 0.15)) decorators.push(cv.ValidateIf(isBusy));
      for (const decorate of decorators) decorate(type.prototype, name);
    }
    return made;
  }

  input({ fields }: MadeDto): Input {
    const input: Input = this.misshapes && this.random.chance(0.1) ? { stray: 1 } : {};
    for (const [name, draw] of Object.entries(fields)) input[name] = draw();
    return input;
  }

  private uses(feature: string, probability: number): boolean {
    return this.random.chance(probability) && this.features.add(feature) !== undefined;
  }

  private choose<T extends string>(features: T[]): T {
    const feature = this.random.pick(features);
    this.features.add(feature);
    return feature;
  }

  private base(depth: number): MadeDto {
    const { type, fields } = this.make(depth);
    const [first, ...rest] = Object.keys(fields) as [string, ...string[]];
    const only = (names: string[]) => Object.fromEntries(names.map((name) => [name, fields[name]!]));
    const kind = this.choose(['extends', 'PartialType', 'PickType', 'OmitType', 'IntersectionType']);
    if (kind === 'extends') return { type, fields };
    if (kind === 'PartialType') return { type: PartialType(type), fields: only(rest) };
    if (kind === 'PickType') return { type: PickType<any, any>(type, [first]), fields: only([first]) };
    if (kind === 'OmitType') return { type: OmitType<any, any>(type, [first]), fields: only(rest) };
    const other = this.make(0);
    return { type: IntersectionType(type, other.type), fields: { ...fields, ...other.fields } };
  }

  private scalar({ type: dto, fields }: MadeDto, name: string, decorators: any[], defaults: Input): void {
    const { random } = this;
    const [type, good, others, rules] = random.pick(SCALARS);
    const holding = this.choose<Holding>(
      type ? ['one', 'one', 'list', 'set', 'map'] : ['one', 'one', 'list'],
    );
    const options = (): any => ({
      each: holding !== 'one',
      ...(this.uses('message', 0.2) && { message: random.pick(MESSAGES) }),
      ...(this.uses('groups', 0.1) && { groups: ['admin'] }),
      ...(this.uses('always', 0.1) && { always: random.chance(0.5) }),
      ...(this.uses('validateIf', 0.1) && { validateIf: isBusy }),
    });
    decorators.push(random.pick(rules)(options()), random.pick(rules)(options()));
    if (this.uses('custom rule', 0.3)) decorators.push(this.custom(name, good, options()));
    if (type !== undefined) {
      const isBare = holding === 'one' && this.uses('bare scalar Type', 0.3);
      decorators.push(reflecting(isBare ? type : REFLECTED[holding]), isBare ? Type() : Type(() => type));
    }
    while (this.uses('Transform', 0.2)) {
      const change = random.pick(TRANSFORMS);
      decorators.push(Transform(({ value }) => change(value), random.pick(TRANSFORM_OPTIONS)));
    }
    const one = () => (random.chance(0.85) ? good : random.pick(others));
    const hasDefault = holding === 'one' && this.uses('default', 0.2);
    if (hasDefault)
      defaults[name] = (
        (value) => () =>
          value
      )(one());
    fields[name] = () =>
      hasDefault && random.chance(0.5) ? undefined : this.held(holding, one, [null, undefined]);
    if (holding === 'one' && this.uses('getter', 0.1)) {
      Object.defineProperty(dto.prototype, `${name}Size`, {
        get() {
          return String(this[name].valueOf()).length;
        },
      });
      cv.Max(3)(dto.prototype, `${name}Size`);
    }
  }

  private custom(field: string, good: unknown, options: cv.ValidationOptions): PropertyDecorator {
    const kind = this.choose(['sync', 'declared async', 'undeclared promise', 'constraint class']);
    const holds = (value: unknown) => this.asked.push(field) > 0 && typeof value === typeof good;
    const validate = /async|promise/.test(kind) ? (value: unknown) => Promise.resolve(holds(value)) : holds;
    const defaultMessage = () => '$property is unusual';
    if (kind !== 'constraint class')
      return cv.ValidateBy(
        { name: 'usual', async: kind === 'declared async', validator: { validate, defaultMessage } },
        options,
      );
    @cv.ValidatorConstraint()
    class Usual {
      validate = validate;
      defaultMessage = defaultMessage;
    }
    return cv.Validate(Usual, [1, 2], options);
  }

  private nested({ fields }: MadeDto, name: string, decorators: any[], defaults: Input, depth: number): void {
    const { random } = this;
    const kind = this.choose(['fixed Type', 'fixed Type', 'bare Type', 'dynamic Type', 'discriminator']);
    const holdings: Holding[] =
      kind === 'bare Type'
        ? ['one']
        : kind === 'discriminator'
          ? ['one', 'list']
          : ['one', 'list', 'set', 'map', 'grid'];
    const holding = random.pick(holdings);
    this.features.add(`${holding} of DTOs`);
    const first = this.make(depth);
    const second = kind === 'dynamic Type' || kind === 'discriminator' ? this.make(0) : first;
    decorators.push(
      cv.ValidateNested({ each: holding !== 'one' && random.chance(0.5) }),
      reflecting(holding === 'one' ? first.type : REFLECTED[holding]),
    );
    if (holding === 'grid') decorators.push(cv.IsArray({ each: true }));
    let one = (chosen: MadeDto): unknown => this.input(chosen);
    if (kind === 'dynamic Type') {
      // A mapped type may leave any other field out, so the choice rests on this one.
      const isSecond = (value: unknown) =>
        Object.keys(second.fields).some((key) => JSON.stringify(value).includes(`"${key}"`));
      decorators.push(Type((help) => (isSecond(help!.object[name]) ? second : first).type));
    } else if (kind === 'discriminator') {
      const subTypes = [first, second].map(({ type }, index) => ({ name: `kind${index}`, value: type }));
      const keepDiscriminatorProperty = this.uses('kept discriminator', 0.5);
      if (keepDiscriminatorProperty) for (const { value } of subTypes) cv.IsString()(value.prototype, 'kind');
      decorators.push(
        Type(() => Object, { discriminator: { property: 'kind', subTypes }, keepDiscriminatorProperty }),
      );
      one = () =>
        ((index) => ({ ...this.input([first, second][index]!), kind: `kind${index}` }))(random.int(0, 1));
    } else decorators.push(kind === 'bare Type' ? Type() : Type(() => first.type));

    const isPlain = kind === 'fixed Type' && holding === 'one';
    const hasDefault = isPlain && this.uses('nested default', 0.5);
    if (hasDefault) defaults[name] = () => new first.type();
    if (isPlain && this.uses('parsed by Transform', 0.3)) {
      decorators.push(
        Transform(({ value }) =>
          typeof value === 'string' ? plainToInstance(first.type, JSON.parse(value)) : value,
        ),
      );
      one = () => JSON.stringify(this.input(first));
    }
    fields[name] = () => {
      const chosen = random.pick([first, second]);
      return hasDefault && random.chance(0.3) ? undefined : this.held(holding, () => one(chosen), MISSHAPEN);
    };
  }

  private held(holding: Holding, one: () => unknown, misshapen: unknown[]): unknown {
    if (this.misshapes && this.random.chance(0.2)) return this.random.pick(misshapen);
    if (holding === 'one') return one();
    const items = Array.from({ length: this.random.int(0, 2) }, holding === 'grid' ? () => [one()] : one);
    return holding === 'map' ? Object.fromEntries(items.map((item, index) => [`key${index}`, item])) : items;
  }
}

/** A condition that depends on the input, whichever fields it has. */
function isBusy(object: object): boolean {
  return Object.values(object).filter((value) => value !== undefined).length % 2 === 0;
}

/** What `emitDecoratorMetadata` would add. */
function reflecting(type: unknown): PropertyDecorator {
  return (target, key) => Reflect.defineMetadata('design:type', type, target, key);
}
