import fc from 'fast-check';
import type { State } from 'stategate';

export const WRITE_KEYS = ['n', 'list', 'text', 'map', 'extra'];

export const firstValues = (): any => ({
  n: 0.1,
  list: [1],
  text: 'abc',
  map: new Map([
    [0, 'a'],
    [1, 'b'],
    [2, 'c'],
  ]),
});

/** One write, as a `State` does it and as plain mutable values do. */
export interface Write {
  onState(state: State<any>): State<any>;
  onModel(model: any): void;
}

const item = fc.oneof(
  fc.nat(3),
  fc.string({ maxLength: 20 }),
  fc.record({ at: fc.date({ noInvalidDate: true }) }),
);
const id = fc.nat(5);
const write = (label: unknown[], onState: Write['onState'], onModel: Write['onModel']) => ({
  onState,
  onModel,
  toString: () => fc.stringify(label),
});

/** Any of the operations of `State`, valid on every state that such writes lead to. */
export const anyWrite: fc.Arbitrary<Write> = fc.oneof(
  item.map((v) =>
    write(
      ['update', v],
      (s) => s.update({ extra: v }),
      (m) => (m.extra = v),
    ),
  ),
  fc.constantFrom('extra', 'n').map((k) =>
    write(
      ['wipe', k],
      (s) => s.wipe({ delete: [k] }),
      (m) => delete m[k],
    ),
  ),
  fc.constantFrom(0, 1, -1, 0.2, 1e21).map((v) =>
    write(
      ['increment', v],
      (s) => s.increment({ n: v }),
      (m) => (m.n = (m.n ?? 0) + v),
    ),
  ),
  item.map((v) =>
    write(
      ['append', v],
      (s) => s.append({ list: v }),
      (m) => m.list.push(v),
    ),
  ),
  fc.array(item, { maxLength: 3 }).map((v) =>
    write(
      ['extend', v],
      (s) => s.extend({ list: v }),
      (m) => m.list.push(...v),
    ),
  ),
  fc.tuple(id, item).map(([k, v]) =>
    write(
      ['put', k, v],
      (s) => s.put('map', k, v),
      (m) => m.map.set(k, v),
    ),
  ),
  id.map((k) =>
    write(
      ['remove', k],
      (s) => s.remove('map', k),
      (m) => m.map.delete(k),
    ),
  ),
  fc.tuple(fc.nat(), fc.nat(3), fc.array(item, { maxLength: 2 })).map(([at, count, items]) =>
    write(
      ['splice list', at, count, items],
      (s) => s.splice('list', at % (s.get('list').length + 1), count, items),
      (m) => m.list.splice(at % (m.list.length + 1), count, ...items),
    ),
  ),
  fc.tuple(fc.nat(), fc.nat(20), fc.string({ maxLength: 30 })).map(([seed, count, text]) =>
    write(
      ['splice text', seed, count, text],
      (s) => s.splice('text', seed % (s.get('text').length + 1), count, text),
      (m) => {
        const at = seed % (m.text.length + 1);
        m.text = m.text.slice(0, at) + text + m.text.slice(at + count);
      },
    ),
  ),
);

/** Values in a form where `toEqual` also compares the order of the map. */
export function ordered(values: any): unknown {
  return { ...values, map: [...values.map] };
}
