import 'reflect-metadata';
import * as library from 'class-validator';
import { RULE_CASES } from './rule-cases';
import { dtoWith, serve, taking, verdictOn } from './served';
import { TEXT_CASES } from './text-cases';

const ALL_CASES = { ...RULE_CASES, ...TEXT_CASES };
const cases = Object.entries(ALL_CASES).flatMap(([rule, own]) =>
  own.map(([args, good, bad], index) => {
    const decorator: PropertyDecorator = library[rule](...args);
    // Where the options stand among a decorator's arguments differs, so `each` is set on what it registered.
    const list = dtoWith(decorator);
    for (const its of library.getMetadataStorage().getTargetValidationMetadatas(list, '', false, false))
      its.each = true;
    return { name: `${rule}${index}`, dto: dtoWith(decorator), list, good, bad };
  }),
);
const inputOf = (v: unknown) => (v === undefined ? {} : { v });
let served: Awaited<ReturnType<typeof serve>>;

beforeAll(async () => {
  const actions = cases.flatMap(({ name, dto, list }) => [
    [name, taking(dto)],
    [`${name}s`, taking(list)],
  ]);
  served = await serve(Object.fromEntries(actions));
});

it('has a case for every decorator that class-validator exports', () => {
  const decorators = Object.keys(library).filter(
    (name) => /^[A-Z]/.test(name) && /^function/.test(String(library[name])),
  );
  // The first needs a `@Type`, and is in fields.spec.ts. The second marks a class.
  expect([...Object.keys(ALL_CASES), 'ValidateNested', 'ValidatorConstraint'].sort()).toEqual(
    decorators.sort(),
  );
});

it('makes a valid document of them', () => {
  // The paths are all alike, and checking hundreds of them is slow.
  const paths = Object.fromEntries(Object.entries(served.document.paths).slice(0, 10));
  expect(verdictOn({ ...served.document, paths })).toEqual({ valid: true });
});

/** Values a step away from a good one, which find the edges of a rule that its author did not think of. */
function neighboursOf(value: unknown): unknown[] {
  if (typeof value === 'number') return [value + 1, value - 1, value / 2, -value, String(value)];
  if (typeof value !== 'string') return [[value]];
  const places = [...new Set([0, 1, value.length >> 1, value.length])];
  const edits = [...' \n-+.,:_0aZé😀\ufe0f', ''].flatMap((char) =>
    places.flatMap((at) => [0, 1].map((cut) => value.slice(0, at) + char + value.slice(at + cut))),
  );
  return [value.toUpperCase(), value.toLowerCase(), value + value, ...edits];
}

it.each(cases)('agrees with the server on $name', async ({ name, good, bad }) => {
  const [one, many] = [served.documentTakes(name), served.documentTakes(`${name}s`)];
  const isPresent = (value: unknown) => value !== undefined;
  const lists = [good.filter(isPresent), ...bad.filter(isPresent).map((value) => [value])];
  const trials = [
    ...good.map((v) => ({ action: name, v, passes: true })),
    ...bad.map((v) => ({ action: name, v, passes: false })),
    ...lists.map((v, at) => ({ action: `${name}s`, v, passes: at === 0 })),
  ];
  for (const { action, v, passes } of trials) {
    const document = (action === name ? one : many)(inputOf(v));
    const server = await served.serverTakes(action, inputOf(v));
    expect({ v, document, server }).toEqual({ v, document: passes, server: passes });
  }

  const others = [
    undefined,
    null,
    true,
    0,
    1.5,
    '',
    ' ',
    'a',
    '1',
    [],
    [1],
    {},
    ...good.flatMap(neighboursOf),
  ];
  const wronglyRefused: unknown[] = [];
  for (const v of new Set(others))
    if (!one(inputOf(v)) && (await served.gateTakes(name, inputOf(v)))) wronglyRefused.push(v);
  expect(wronglyRefused).toEqual([]);
});
