import fc from 'fast-check';

/** Damages a text. */
export type Mutation = (text: string) => string;

const named = (label: unknown, mutate: Mutation): Mutation =>
  Object.assign(mutate, { toString: () => fc.stringify(label) });

/** Any place is as likely as another, whereas fast-check favours small numbers. */
export const place = fc.noBias(fc.nat(1_000_000));

/** Cuts a text short, or replaces a few characters with one of `pieces` or any character. */
export function textMutation(pieces: readonly string[]): fc.Arbitrary<Mutation> {
  const piece = fc.oneof(
    { weight: 5, arbitrary: fc.constantFrom('', ...pieces) },
    fc.string({ unit: 'binary', maxLength: 1 }),
  );
  return fc.tuple(place, fc.constantFrom(0, 0, 1, 1, 2, 7, Infinity), piece).map(([seed, cut, put]) =>
    named([seed, cut, put], (text) => {
      const at = seed % (text.length + 1);
      return text.slice(0, at) + put + text.slice(at + cut);
    }),
  );
}

const words = (text: string) => text.split(' ');
const TAGS = words('undefined number bigint date bytes buffer map set object bare instance encoded');
const KEYS = words(
  '__proto__ constructor toString length $ v name kind of history commands changes position previous call ' +
    'answer rejection issues compensable action input bound result detour inside pause op id next',
);
const WORDS = words(
  'step undo redo failure rejection migration answer wait push join cancel clear diverge add wipe set put ' +
    'insert remove splice halted failed undone done __proto__ constructor toString',
);
const DEEP = '"<deep>"';

const oddValue = fc.oneof(
  fc.constantFrom<unknown>(
    null,
    true,
    false,
    0,
    1,
    2,
    3,
    -1,
    0.5,
    2 ** 53 - 1,
    1e308,
    '',
    [],
    {},
    [null],
    [[]],
  ),
  fc.constantFrom(...WORDS, JSON.parse(DEEP)),
  fc
    .constantFrom('{"__proto__":{"polluted":1}}', '{"toString":1,"valueOf":1}')
    .map((text) => JSON.parse(text)),
  fc.record({
    $: fc.constantFrom(...TAGS),
    name: fc.constantFrom('format.Money', 'format.Code', 'constructor'),
    v: fc.oneof(fc.constantFrom<unknown>('1', 'NaN', null, {}, [[1, 2]]), fc.jsonValue({ maxDepth: 1 })),
  }),
  fc.jsonValue({ maxDepth: 2 }),
);

function slotsOf(holder: any): [holder: any, key: string][] {
  if (typeof holder !== 'object' || holder === null) return [];
  return Object.keys(holder).flatMap((key) => [[holder, key] as [any, string], ...slotsOf(holder[key])]);
}

/** Changes one part of a JSON text, and leaves it valid JSON. */
const structuralMutation = fc
  .tuple(
    fc.constantFrom('replace', 'delete', 'add', 'copy', 'nudge', 'graft'),
    place,
    place,
    fc.constantFrom(...KEYS),
    oddValue,
  )
  .map((choice) =>
    named(choice, (text) => {
      const [how, first, second, newKey, value] = choice;
      const root = { json: JSON.parse(text) };
      const slots = slotsOf(root);
      const [holder, key] = slots[first % slots.length]!;
      const [donor, donorKey] = slots[second % slots.length]!;
      const copy = JSON.parse(JSON.stringify(donor[donorKey]));
      const put = (at: string, item: unknown) =>
        Object.defineProperty(holder, at, { value: item, enumerable: true, configurable: true });
      if (how === 'delete' && Array.isArray(holder)) holder.splice(Number(key), 1);
      else if (how === 'delete') delete holder[key];
      else if (how === 'add' || how === 'graft')
        put(Array.isArray(holder) ? String(holder.length) : newKey, how === 'add' ? value : copy);
      else if (how === 'copy') put(key, copy);
      else if (how === 'nudge' && typeof holder[key] === 'number') put(key, holder[key] + (second % 7) - 3);
      else if (how === 'nudge' && typeof holder[key] === 'string') put(key, WORDS[second % WORDS.length]);
      else put(key, value);
      return JSON.stringify(root.json ?? null);
    }),
  );

/** Up to three changes to the structure of a JSON text, or one to its characters. */
export const jsonMutation: fc.Arbitrary<Mutation> = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.array(structuralMutation, { minLength: 1, maxLength: 3 }).map((steps) =>
      named(steps.map(String), (text) =>
        // Put in last, since JSON.stringify could not write it.
        steps.reduce((json, step) => step(json), text).replace(DEEP, '['.repeat(20_000) + ']'.repeat(20_000)),
      ),
    ),
  },
  textMutation([...'{}[]",:\\-.e019\0\ufeff\ud800', 'null', 'e999']),
);
