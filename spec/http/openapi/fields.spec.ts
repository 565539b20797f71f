import 'reflect-metadata';
import { Exclude, Expose, Transform, Type } from 'class-transformer';
import * as is from 'class-validator';
import { JSONSchema } from 'class-validator-jsonschema';
import { bind } from 'stategate';
import * as v from 'valibot';
import { z } from 'zod';
import { dtoWith, serve, taking, verdictOn } from './served';

class Cat {
  @is.IsInt() lives!: number;
}
class Dog {
  @is.IsString() kind!: string;
  @is.IsBoolean() good = true;
}

class Members {
  @is.IsString() first!: string;
  @is.Min(1) page: number = 1;
  #code = 'AB';
  @is.Length(1, 3) get initial() {
    return this.first.charAt(0);
  }
  @is.IsDefined() greet() {}
  @is.IsUppercase() get code() {
    return this.#code;
  }
  set code(text: string) {
    this.#code = text.toUpperCase();
  }
}

@JSONSchema({ description: 'A note.' })
class Annotated {
  @JSONSchema({ description: 'Its text.', default: 'none' }) @is.IsOptional() @is.IsString() text?: string;
  @JSONSchema(() => ({ type: 'string' })) @Transform(({ value }) => value) @is.IsString() narrowed = '';
}

const each = { each: true };
const reflected = (type: unknown) => Reflect.metadata('design:type', type) as PropertyDecorator;
const cats = [is.ValidateNested(), Type(() => Cat)];
const cat = { lives: 9 };
const subTypes = [
  { name: 'cat', value: Cat },
  { name: 'dog', value: Dog },
];
const pets = Type(() => Object, { discriminator: { property: 'kind', subTypes } });
const toLength = ({ value }) => String(value).length;

/** The decorators of a field, values that the server takes, and values that both it and the document refuse. */
const FIELDS: Record<string, [PropertyDecorator[], unknown[], unknown[]]> = {
  integerBounds: [
    [is.IsInt(), is.Min(1), is.Min(3), is.Max(5)],
    [3, 5],
    [2, 3.5, 6],
  ],
  patterns: [
    [is.Contains('a'), is.Matches(/b/), is.NotContains('c'), is.NotContains('d')],
    ['ab'],
    ['a', 'b', 'abc', 'abd'],
  ],
  lengths: [[is.MaxLength(3), is.Length(2, 5), is.IsNotEmpty()], ['abc'], ['a', 'abcd']],
  choices: [[is.IsIn(['a', 'b', 1]), is.IsIn(['b', 'c', 1]), is.IsString()], ['b'], ['a', 'c', 1]],
  contradiction: [[is.IsString(), is.IsInt()], [], ['a', 1]],
  optional: [[is.IsOptional(), is.IsIn(['a'])], [undefined, null, 'a'], ['b']],
  optionalItems: [
    [is.IsOptional(each), is.IsInt(each)],
    [undefined, null, [1]],
    [[null], 1],
  ],
  conditional: [[is.ValidateIf((_, value) => value !== 'skip'), is.IsInt()], [1, 'skip'], []],
  conditionalRule: [[is.IsInt(), is.Min(5, { validateIf: (_, value) => value !== 0 })], [0, 5], ['a']],
  skippedRule: [[is.IsInt({ validateIf: () => false })], [undefined, 'a'], []],
  grouped: [[is.IsInt({ groups: ['admin'] })], [1], ['a']],
  items: [
    [is.ArrayMinSize(1), is.ArrayUnique(), is.IsInt(each), is.Min(0, each)],
    [[0, 1]],
    [[], [1, 1], [-1], 1],
  ],
  hidden: [
    [Exclude() as PropertyDecorator, Expose({ name: 'w' }) as PropertyDecorator, is.IsInt()],
    [1],
    [undefined],
  ],

  number: [
    [Type(() => Number), is.IsInt(), is.Min(1)],
    [1, '1', ' 0x1F ', '1e3', '2.'],
    [0, '', 'one', true],
  ],
  numberChoice: [[Type(() => Number), is.IsIn([1, 2])], ['2', 2], [3]],
  numberNot: [[Type(() => Number), is.NotEquals('1')], ['1'], []],
  numbers: [[Type(() => Number), is.IsInt(each), is.ArrayContains([1])], [['1', 2]], [['a']]],
  bare: [[reflected(Number), Type(), is.IsInt()], ['1'], ['a']],
  string: [
    [Type(() => String), is.MaxLength(4)],
    ['a', 12, true],
    ['abcde', null, {}],
  ],
  boolean: [[Type(() => Boolean), is.IsBoolean()], [true], ['true', 1]],
  buffer: [[Type(() => Buffer), is.IsInstance(Buffer)], ['a'], [1]],
  date: [
    [Type(() => Date), is.IsDate(), is.MinDate(new Date(0))],
    [1, '2024-03-31', '31 March 2024'],
    ['soon', true, {}],
  ],
  dates: [[Type(() => Date), is.IsDate(each), is.ArrayUnique()], [[1, 1]], [[null]]],
  built: [[Type(() => class Money {}), is.IsNotEmptyObject()], [{ a: 1 }], ['a']],
  transformed: [[Transform(toLength), is.IsInt()], ['a', null, {}], [undefined]],
  outgoing: [[Transform(toLength, { toPlainOnly: true }), is.IsInt()], [1], ['a']],
  transformedInGroup: [[Transform(toLength, { groups: ['admin'] }), is.IsInt()], [1], ['a']],
  chosenType: [[Type((help) => (help!.object.v.length ? Number : Date)), is.IsInt()], ['1'], [undefined]],
  set: [[reflected(Set), Type(() => Number), is.IsInt(each), is.IsInstance(Set)], [[1, '1']], [{}, ['a']]],
  map: [
    [reflected(Map), Type(() => String), is.IsString(each), is.IsObject()],
    [{ a: 'b', c: 1 }],
    [{ a: null }, ['a']],
  ],

  nested: [cats, [cat], [undefined, null, {}, [cat], { ...cat, more: 1 }]],
  nestedWithRules: [[...cats, is.IsNotEmptyObject(), is.IsInstance(Cat), is.IsDefined()], [cat], [{}]],
  nestedOptional: [[...cats, is.IsOptional()], [undefined, null, cat], [{}]],
  nestedOff: [[...cats, is.ValidateIf(() => false)], [{}, { lives: 'a' }], []],
  nestedBare: [[reflected(Cat), Type(), is.ValidateNested()], [cat], [{}]],
  nestedList: [
    [...cats, is.ArrayMaxSize(1)],
    [[], [cat]],
    [cat, [cat, cat], [[cat]], [null]],
  ],
  nestedEqual: [[...cats, is.ArrayUnique()], [[cat, cat]], [[{}]]],
  nestedReflected: [[reflected(Array), ...cats], [[cat]], [cat]],
  nestedGrid: [[...cats, is.ArrayMinSize(1, each)], [[[cat]]], [[cat], [[]], [[{}]]]],
  nestedSet: [[reflected(Set), ...cats], [[cat]], [cat]],
  nestedMap: [[reflected(Map), ...cats], [{ tom: cat }], [cat, [cat]]],
  nestedChosen: [
    [is.ValidateNested(), Type((help) => (help!.object.v.lives ? Cat : Dog))],
    [cat, { kind: 'a' }],
    [1],
  ],
  nestedParsed: [[...cats, Transform(({ value }) => JSON.parse(value))], ['{"lives":1}'], [undefined]],
  pet: [
    [is.ValidateNested(), pets],
    [{ kind: 'cat', ...cat }, { kind: 'dog' }],
    [cat, { kind: 'dog', ...cat }],
  ],
  pets: [[is.ValidateNested(each), pets], [[{ kind: 'dog', good: false }]], [[{ kind: 'eel' }]]],
};

const Address = z.object({ city: z.string() }).meta({ id: 'a/b c' });
const Payment = z.discriminatedUnion('by', [
  z.object({ by: z.literal('card'), cents: z.int() }),
  z.object({ by: z.literal('cash'), cents: z.int() }),
]);
const INPUTS: Record<string, [action: unknown, good: unknown[], bad: unknown[]]> = {
  ...Object.fromEntries(
    Object.entries(FIELDS).map(([name, [decorators, good, bad]]) => [
      name,
      [taking(dtoWith(...decorators)), good.map((v) => ({ v })), bad.map((v) => ({ v }))],
    ]),
  ),
  members: [
    taking(Members),
    [{ first: 'Ada' }, { first: 'Ada', page: 2, code: 'low' }],
    [undefined, {}, { first: 'Ada', initial: 'A' }, { first: 'Ada', greet: 1 }, { first: 'Ada', page: null }],
  ],
  annotated: [taking(Annotated), [{}, { text: null }], [{ narrowed: 1 }]],
  definitions: [
    taking(z.object({ home: Address, work: Address })),
    [{ home: { city: 'a' }, work: { city: 'b' } }],
    [{ home: {}, work: {} }],
  ],
  json: [taking(z.json()), [{ a: [[1, null]] }], [undefined]],
  keywordsAsData: [
    taking(z.object({ $defs: z.literal('#'), default: z.int().default(1) })),
    [{ $defs: '#' }],
    [{ $defs: 'a' }],
  ],
  loosePattern: [taking(z.string().regex(new RegExp('^\\d\\-\\d$'))), ['1-2'], ['12']],
  partlyDescribed: [
    taking(z.object({ at: z.coerce.date(), n: z.int() })),
    [{ at: '2024-03-31', n: 1 }],
    [{ at: 1, n: 'a' }],
  ],
  defaulted: [taking(z.int().default(1)), [undefined, 2], ['a']],
  optionalInput: [taking(Cat, { optional: true }), [undefined, cat], [{}, null]],
  optionalSchema: [taking(v.optional(v.string())), [undefined, 'a'], []],
  boundChoice: [bind(taking(Payment), { by: 'card' } as never), [{ cents: 1 }], [{ cents: 'a' }]],
  boundNamed: [bind(taking(Address), { city: 'a' } as never), [{}], [1]],
};

let served: Awaited<ReturnType<typeof serve>>;
beforeAll(async () => {
  served = await serve(Object.fromEntries(Object.entries(INPUTS).map(([name, [action]]) => [name, action])));
});

it('makes a valid document', () => {
  expect(verdictOn(served.document)).toEqual({ valid: true });
});

it.each(Object.entries(INPUTS))('agrees with the server on %s', async (name, [, good, bad]) => {
  const takes = served.documentTakes(name);
  for (const input of [...good, ...bad]) {
    const passes = good.includes(input);
    const verdicts = { input, document: takes(input), server: await served.serverTakes(name, input) };
    expect(verdicts).toEqual({ input, document: passes, server: passes });
  }
  // Every other case's values too, where only one direction must hold.
  const others = Object.values(INPUTS).flatMap(([, good, bad]) => [...good, ...bad]);
  const distinct = new Map(others.map((input) => [JSON.stringify(input), input]));
  for (const input of distinct.values())
    if (!takes(input) && (await served.gateTakes(name, input)))
      throw new Error(`Refuses ${JSON.stringify(input)}.`);
});

it('asks for a body only where the input cannot be left out', () => {
  expect(['defaulted', 'optionalSchema', 'json'].map((name) => served.bodyOf(name).required)).toEqual([
    false,
    false,
    true,
  ]);
});

it('keeps what @JSONSchema adds', () => {
  expect(served.document.components.schemas.Annotated).toMatchObject({
    description: 'A note.',
    properties: { text: { description: 'Its text.' }, narrowed: { type: 'string' } },
  });
});
