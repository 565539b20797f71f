// What a query means, written the obvious way, and the queries that the property tests ask.
import fc from 'fast-check';

/** An application as the model has it. */
export interface Known {
  id: string;
  tenant: string;
  status: string;
  action: string | null;
  values: Record<string, any>;
}

export const KEYS = ['a', 'b', "c'; --"];

const LONG = 'x'.repeat(200);
export const VALUES = [
  ...[null, true, false, 0, -1, 1, 2, 10, 0.5, -0.5, 1e300, -1e300, 5e-324, Infinity, -Infinity, 2 ** 53],
  ...[new Date(0), new Date(-1), new Date(10), new Date(8.64e15)],
  ...[
    '',
    '1',
    '10',
    '2',
    'a',
    'A',
    'a ',
    'ä',
    'a\0',
    'a\x01',
    'a\x02',
    '%',
    "'",
    '\ud800',
    '\uffff',
    '😀',
    '😀a',
    LONG,
    `${LONG}y`,
  ],
];

export const value = fc.constantFrom<any>(...VALUES);
const bound = value.filter((each) => each !== null && each !== `${LONG}y`);
const comparison = fc
  .record({
    eq: value,
    ne: value,
    in: fc.array(value, { maxLength: 12 }),
    lt: bound,
    lte: bound,
    gt: bound,
    gte: bound,
  })
  .chain((all) => fc.subarray(Object.entries(all), { minLength: 1, maxLength: 2 }))
  .map(Object.fromEntries);
const rarely = <T>(some: fc.Arbitrary<T>) => fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, some);

const filterWith = (given: fc.Arbitrary<unknown>) =>
  fc.record({
    tenant: rarely(fc.constantFrom('', 't')),
    status: rarely(fc.constantFrom('waiting', 'ready', 'done')),
    action: rarely(fc.constantFrom(null, 'set', 'again', 'end')),
    where: fc.dictionary(fc.constantFrom(...KEYS), given, { maxKeys: 2, noNullPrototype: true }),
  });

export const anyFilter = filterWith(fc.oneof(value, comparison, comparison));
/** Its comparisons often match a large part of the applications. */
export const broadFilter = filterWith(
  fc.oneof(
    fc.record({ ne: value }, { noNullPrototype: true }),
    fc.constantFrom<unknown>(
      null,
      { in: VALUES.slice(0, 25) },
      { gte: -Infinity },
      { lte: 1, gt: -1 },
      { gt: '' },
    ),
  ),
);
export const order = fc.record({
  orderBy: fc.constantFrom(undefined, ...KEYS),
  direction: fc.constantFrom('asc', 'desc'),
});

const rankOf = (each: unknown) =>
  each === null ? 0 : each instanceof Date ? 3 : { boolean: 1, number: 2, string: 4 }[typeof each as string]!;
const compare = (x: any, y: any) => rankOf(x) - rankOf(y) || (x < y ? -1 : x > y ? 1 : 0);
const ordered = (holds: (difference: number) => boolean) => (x: unknown, y: unknown) =>
  rankOf(x) === rankOf(y) && holds(compare(x, y));
const OPERATORS = {
  eq: (x, y) => compare(x, y) === 0,
  ne: (x, y) => compare(x, y) !== 0,
  in: (x, list) => list.some((y) => compare(x, y) === 0),
  lt: ordered((difference) => difference < 0),
  lte: ordered((difference) => difference <= 0),
  gt: ordered((difference) => difference > 0),
  gte: ordered((difference) => difference >= 0),
};

/** Those that match, of applications in the order of their creation. */
export function matching(all: readonly Known[], { where = {}, orderBy, direction, ...fields }: any): Known[] {
  const passes = (held: unknown, given: any) =>
    Object.entries(typeof given === 'object' && rankOf(given) === undefined ? given : { eq: given }).every(
      ([operator, operand]) => OPERATORS[operator](held, operand),
    );
  const found = all
    .filter((each) =>
      Object.entries(fields).every(([name, wanted]) => wanted === undefined || each[name] === wanted),
    )
    .filter(({ values }) => Object.keys(where).every((key) => passes(values[key], where[key])))
    .sort((x, y) => (orderBy === undefined ? 0 : compare(x.values[orderBy], y.values[orderBy])));
  return direction === 'desc' ? found.reverse() : found;
}

/** `countBy`, of those. */
export function countsOf(found: readonly Known[], by: string) {
  const groups: { value: unknown; count: number }[] = [];
  for (const each of found) {
    const held = KEYS.includes(by) ? each.values[by] : each[by];
    const group =
      groups.find((other) => compare(other.value, held) === 0) ??
      groups[groups.push({ value: held, count: 0 }) - 1]!;
    group.count++;
  }
  return groups.sort((x, y) => y.count - x.count || compare(x.value, y.value));
}
