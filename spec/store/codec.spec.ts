import fc from 'fast-check';
import { action, StateClass, Stategate, unchecked } from 'stategate';
import { SEEDED } from '../support/helpers';
import { describeEachStore } from '../support/stores';

@StateClass('codec.Tagged')
class Tagged {
  constructor(readonly $: unknown) {}
}

@StateClass('codec.Sealed', {
  encode: (sealed: Sealed) => [sealed.open()],
  decode: ([value]) => new Sealed(value),
})
class Sealed {
  #value: unknown;
  constructor(value: unknown) {
    this.#value = value;
  }
  open() {
    return this.#value;
  }
}

const TAGS = [
  'undefined',
  'number',
  'bigint',
  'date',
  'map',
  'set',
  'bytes',
  'buffer',
  'object',
  'bare',
  'instance',
  'encoded',
];
const text = fc.oneof(
  fc.string({ unit: fc.constantFrom('\0', '\ud800', '\udfff', '\\u0000', '"', "'", '\u2028', '😀', 'a') }),
  fc.constantFrom(...TAGS),
);
const key = fc.oneof(
  fc.constantFrom('$', 'v', 'name', '__proto__', 'constructor', 'toJSON', '0', 'length'),
  text,
);
const { value: anyValue } = fc.letrec((tie) => ({
  fields: fc.array(fc.tuple(key, tie('value')), { maxLength: 4 }).map((pairs) => Object.fromEntries(pairs)),
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(
      text,
      fc.double(),
      fc.bigInt(),
      fc.boolean(),
      fc.date(),
      fc.constantFrom(null, undefined, NaN, -0, -Infinity),
    ),
    fc.uint8Array().chain((bytes) => fc.constantFrom<unknown>(bytes, Buffer.from(bytes))),
    fc.array(tie('value'), { maxLength: 4 }),
    tie('fields'),
    tie('fields').map((fields) => Object.setPrototypeOf({ ...(fields as object) }, null)),
    fc.record({ $: fc.constantFrom(...TAGS), v: tie('value') }),
    fc.array(fc.tuple(tie('value'), tie('value')), { maxLength: 3 }).map((pairs) => new Map(pairs)),
    fc.array(tie('value'), { maxLength: 3 }).map((members) => new Set(members)),
    tie('value').chain((value) => fc.constantFrom<unknown>(new Tagged(value), new Sealed(value))),
  ),
}));

/** Spells out type, order and content, where `toEqual` would overlook some. */
function spell(value: any): unknown {
  if (typeof value !== 'object' || value === null) return [typeof value, value];
  if (value instanceof Date) return ['date', value.getTime()];
  if (ArrayBuffer.isView(value))
    return [Buffer.isBuffer(value) ? 'buffer' : 'bytes', ...(value as Uint8Array)];
  if (value instanceof Sealed) return ['sealed', spell(value.open())];
  if (value instanceof Map || value instanceof Set || Array.isArray(value))
    return [value.constructor.name, ...Array.from(value, spell)];
  return [
    Object.getPrototypeOf(value)?.constructor.name,
    ...Object.entries(value).map(([name, field]) => [name, spell(field)]),
  ];
}

describeEachStore('stored values', (open) => {
  it('come back as they went in: from a snapshot, a change, an undo and a result', async () => {
    const [writer, reader] = [new Stategate({ store: open() }), new Stategate({ store: open() })];
    let id = 0;
    await fc.assert(
      fc.asyncProperty(key, anyValue, anyValue, async (name, first, second) => {
        const set: any = action({ name: 'set', writes: [name] }, (state) => ({
          result: [second],
          state: state.update({ [name]: [second] }),
        }));
        const options = { state: { [name]: [first] }, actions: [set] };
        const timeline = await writer.openTimeline(`${++id}`, options);
        const stored = async () => spell((await reader.openTimeline(`${id}`, options)).state.get(name));
        expect(await stored()).toEqual(spell([first]));
        await timeline.apply(set);
        expect(await stored()).toEqual(spell([second]));
        expect(spell((await reader.history(`${id}`)).items[0]!.result)).toEqual(spell([second]));
        await (await reader.openTimeline(`${id}`, options)).undo();
        expect(await stored()).toEqual(spell([first]));
      }),
      { ...SEEDED, numRuns: 150 },
    );
  });

  it('include inputs, results and callers that are not data, as plain data', async () => {
    class Receipt {
      self = this;
      constructor(readonly total: number) {}
    }
    const pay: any = action({ name: 'pay', input: unchecked() }, (state) => ({
      result: new Receipt(5),
      state,
    }));
    const gate = new Stategate({ store: open() });
    const timeline = await gate.openTimeline('a', { state: {}, actions: [pay] });
    const { result } = await timeline.apply(
      pay,
      { to: new URL('https://example.com/'), done() {} },
      { caller: new Error('why') },
    );
    expect(result).toBeInstanceOf(Receipt);
    expect((await gate.history('a')).items[0]).toMatchObject({
      input: { to: 'https://example.com/', done: '[a function]' },
      result: { total: 5, self: '[a circular reference]' },
      caller: { name: 'Error', message: 'why' },
    });
  });
});
