import type * as library from 'class-validator';

/**
 * A decorator's arguments, values that the server takes, and values that both it and the document refuse.
 * `undefined` stands for a missing field.
 */
export type Case = [args: unknown[], good: unknown[], bad: unknown[]];

/** By the name that a decorator is exported under. */
export type Cases = { [Name in keyof typeof library]?: Case[] };

enum Size {
  Small,
  Large,
}
class Even {
  validate = (value: unknown) => value === undefined || value === 2;
}

/** The one case of a decorator that is given no arguments. */
export const plain = (good: unknown[], bad: unknown[]): Case[] => [[[], good, bad]];

/** The decorators that are not about text alone. */
export const RULE_CASES: Cases = {
  Allow: plain([undefined, null, 1, 'a', [], {}], []),
  IsOptional: plain([undefined, null, 1], []),
  ValidateIf: [[[() => false], [undefined, null, 1], []]],
  ValidatePromise: plain([undefined, 1], []),
  Validate: [[[Even], [undefined, 2], []]],
  ValidateBy: [
    [[{ name: 'even', validator: new Even() }], [undefined, 2], []],
    [[{ name: 'matches', constraints: ['other'], validator: new Even() }], [undefined, 2], []],
    [[{ name: 'toString', validator: new Even() }], [2], []],
  ],
  IsDefined: plain(['', 0, false, [], {}], [undefined, null]),
  IsEmpty: plain([undefined, null, ''], ['a', 0, []]),
  IsNotEmpty: plain([' ', 0, false, [], {}], [undefined, null, '']),
  Equals: [
    [['a'], ['a'], ['b', undefined]],
    [[false], [false], [true, 0]],
    [[null], [null], [undefined, 'null']],
    [[undefined], [undefined], [null]],
    [[{}], [], [{}]],
    [[1n], [], [1]],
  ],
  NotEquals: [
    [['a'], [undefined, null, 'b', 1, {}], ['a']],
    [[null], [undefined, 0], [null]],
    [[undefined], [null], [undefined]],
    [[{}], [{}], []],
  ],
  IsIn: [
    [[['a', 1, 1, null, true, NaN]], ['a', 1, null, true], ['1', false, undefined]],
    [[['a', undefined]], ['a', undefined], [null]],
    [[[]], [], ['a']],
  ],
  IsNotIn: [
    [[['a', 1]], [undefined, null, '1', 2, []], ['a', 1]],
    [[[null, undefined, []]], [[]], [null, undefined]],
    [[[]], ['a'], []],
  ],
  IsEnum: [
    [[Size], [0, 1, 'Small'], [2, '0']],
    [[{ Up: 'up', '2fa': 'two' }], ['up', 'two'], ['Up']],
    [[['asc', 'desc']], ['asc'], ['0', 0]],
  ],
  IsBoolean: plain([true, false], ['true', 1]),
  IsString: plain(['', 'a'], [1, null, undefined]),
  IsInt: plain([0, -3, 1e21], [1.5, '1']),
  IsNumber: [
    [[], [1.5], ['1']],
    [[{ maxDecimalPlaces: 2, allowNaN: true }], [0.07, 19.99], [null]],
  ],
  IsPositive: plain([0.001], [0]),
  IsNegative: plain([-0.001], [0]),
  Min: [
    [[1.5], [1.5], [1, '2']],
    [[-Infinity], [-1e300], ['1']],
  ],
  Max: [
    [[0], [0, -0.5], [0.5]],
    [[Infinity], [1e300], ['1']],
  ],
  IsDivisibleBy: [
    [[3], [0, -9], [4, 4.5]],
    [[-3], [6], [4]],
    [[2.5], [4], [5]],
    [[0.01], [], [0.02]],
  ],
  IsLatitude: plain([-90, '45.5', '1,2'], [91, 'north']),
  IsLongitude: plain([180, ' -179.5'], [181, 'east']),
  // Without `@Type`, JSON never gives a date.
  IsDate: plain([], ['2024-03-31', 0]),
  MinDate: [[[new Date(0)], [], ['2024-03-31']]],
  MaxDate: [[[() => new Date()], [], ['2024-03-31']]],
  IsObject: plain([{}, { a: 1 }], [[], null]),
  IsNotEmptyObject: [
    [[], [{ a: null }], [{}]],
    [[{ nullable: false }], [{ a: 1 }], [{}]],
  ],
  IsInstance: [
    [[Array], [[1]], [{}]],
    [[Even], [], [{}]],
  ],
  IsArray: plain([[], [1, 'a']], [{}, 'a']),
  ArrayNotEmpty: plain([[null]], [[]]),
  ArrayMinSize: [[[2], [[1, 2]], [[1], 'ab']]],
  ArrayMaxSize: [
    [[1], [[], [1]], [[1, 2]]],
    [[Infinity], [[1, 2]], [1]],
  ],
  ArrayContains: [[[['a', 1]], [[1, 'b', 'a']], [['a'], []]]],
  ArrayNotContains: [[[['a', null, {}]], [[], ['b', {}]], [['b', 'a'], [null]]]],
  ArrayUnique: [
    [
      [],
      [
        [1, '1'],
        [{}, {}],
        [[], []],
      ],
      [[1, 1]],
    ],
    [[(item: any) => item.id], [[{ id: 1 }, { id: 2 }]], [['a', 'a']]],
  ],
};
