import { runInNewContext } from 'node:vm';
import { State, StateClass } from 'stategate';

const sample = () => ({
  list: [{ n: 1 }],
  when: new Date(5),
  bytes: new Uint8Array([1]),
  buffer: Buffer.from('a'),
  map: new Map([['a', { at: new Date(6), tags: ['x'] }]]),
  set: new Set([1]),
  deep: { events: [{ at: new Date(7) }] },
});

const MUTATIONS: ((values: any) => unknown)[] = [
  (v) => v.list.push(2),
  (v) => (v.list[0].n = 2),
  (v) => v.when.setTime(0),
  (v) => v.bytes.fill(9),
  (v) => new Uint8Array(v.bytes.buffer).fill(9),
  (v) => v.buffer.fill(9),
  (v) => v.map.get('a').at.setTime(0),
  (v) => v.map.forEach((value) => value.at.setTime(0)),
  (v) => v.map.get('a').tags.pop(),
  (v) => v.map.set('b', 1),
  (v) => Map.prototype.clear.call(v.map),
  (v) => v.set.add(2),
  (v) => Set.prototype.clear.call(v.set),
  (v) => v.deep.events[0].at.setTime(0),
];

it.each(MUTATIONS)('is not altered by %s on a value that went in', (mutate) => {
  const mine = sample();
  const state = State.of(mine);
  mutate(mine);
  expect(mine).not.toEqual(sample());
  expect(state.getAll()).toEqual(sample());
});

it.each(MUTATIONS)('is not altered by %s on a value that came out', (mutate) => {
  const state = State.of(sample());
  try {
    mutate(state.getAll());
  } catch (error) {
    expect((error as Error).name).toMatch(/^(TypeError|StateError)$/);
  }
  expect(state.getAll()).toEqual(sample());
});

it('copies what only looks frozen', () => {
  const inner = { n: 1 };
  const state = State.of({ outer: Object.freeze({ inner }) });
  inner.n = 2;
  expect(state.get('outer').inner.n).toBe(1);
});

it('says how to change a map', () => {
  expect(() => State.of(sample()).get('map').delete('a')).toThrow(/state\.remove/);
});

it('takes values from another realm', () => {
  const foreign = runInNewContext('({ d: new Date(5), m: new Map([[1, { a: [2] }]]), s: new Set([3]) })');
  const expected = { d: new Date(5), m: new Map([[1, { a: [2] }]]), s: new Set([3]) };
  for (const values of [foreign, structuredClone(expected)]) {
    const state = State.of<any>(values);
    expect(state.getAll()).toEqual(expected);
    expect(state.get('d')).toBeInstanceOf(Date);
    expect(state.put('m', 2, 0).get('m').size).toBe(2);
  }
});

describe('what is not data', () => {
  class Stranger {}
  class Registry extends Map {}
  const loop: any = {};
  loop.self = loop;

  it.each([
    [{ a: [{ b: new Stranger() }] }, /instance of Stranger at x\.a\[0\]\.b.*@StateClass/],
    [new Map([['k', () => 1]]), /a function at x\.k/],
    [Symbol('s'), /a symbol at x/],
    [{ [Symbol('s')]: 1 }, /symbol key/],
    [new Registry(), /instance of Registry/],
    [/x/, /instance of RegExp/],
    [Promise.resolve(), /instance of Promise/],
    [loop, /circular reference at x\.self/],
    [JSON.parse('['.repeat(5000) + ']'.repeat(5000)), /nested over 256 levels/],
  ])('is refused, with its path (%#)', (value, message) => {
    expect(() => State.of({}).update({ x: value })).toThrow(message);
  });
});

describe('registered classes', () => {
  @StateClass('Point')
  class Point {
    constructor(public x: number) {}
    double() {
      return this.x * 2;
    }
  }

  @StateClass('Secret', {
    encode: (secret: Secret) => secret.read(),
    decode: (text: string) => new Secret(text),
  })
  class Secret {
    #text: string;
    constructor(text: string) {
      this.#text = text;
    }
    read() {
      return this.#text;
    }
    write(text: string) {
      this.#text = text;
    }
  }

  it('keep their methods, frozen', () => {
    const point = State.of({ point: new Point(2) }).get('point');
    expect(point.double()).toBe(4);
    expect(() => (point.x = 3)).toThrow(TypeError);
  });

  it('go through their codec, so private fields are safe too', () => {
    const state = State.of({ secrets: [new Secret('a')] });
    state.get('secrets')[0]!.write('b');
    expect(state.get('secrets')[0]!.read()).toBe('a');
  });

  it('need a codec for private fields', () => {
    expect(() => StateClass('Lossy')(class extends Secret {})).toThrow(/#private members/);
  });

  it('do not cover a subclass', () => {
    class Point3 extends Point {}
    expect(() => State.of({ point: new Point3(1) })).toThrow(/Point3/);
  });

  it('cannot share a name', () => {
    expect(() => StateClass('Point')(class {})).toThrow(/Two classes are registered as "Point"/);
  });
});

it.each([
  (s) => s.update({ x: [s.get('x')] }),
  (s) => s.append({ x: s.get('x') }),
  (s) => s.update({ x: new Map([[1, s.get('x')]]) }),
])('refuses to grow too deep to load, a level at a time: %s', (wrap) => {
  let state = State.of<any>({ x: [] });
  for (let level = 0; level < 255; level++) state = wrap(state);
  expect(() => wrap(state)).toThrow(/nested over 256 levels/);
});
