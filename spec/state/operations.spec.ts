import { State, StateError } from 'stategate';

describe('reading', () => {
  const state = State.of<any>({ a: 1, b: undefined, c: [1] });

  it('lists, counts and iterates its keys', () => {
    expect(state.keys()).toEqual(['a', 'b', 'c']);
    expect(state.size).toBe(3);
    expect([...state]).toEqual(Object.entries(state.getAll()));
  });

  it('tells an undefined value from an absent key', () => {
    expect([state.has('b'), state.has('z'), state.has('toString')]).toEqual([true, false, false]);
    expect(state.get('constructor')).toBeUndefined();
  });

  it('takes a subset, where absent keys stay absent', () => {
    expect(state.subset(['a', 'z']).keys()).toEqual(['a']);
  });

  it.each([false, 0, '', null, NaN, -0])('keeps %p as given', (value) => {
    expect(state.update({ a: value }).get('a')).toBe(value);
  });

  it('treats __proto__ as a key like any other', () => {
    const odd = State.of(JSON.parse('{"__proto__":{"admin":true},"nested":{"__proto__":{"admin":true}}}'));
    expect(Object.keys(odd.getAll())).toEqual(['__proto__', 'nested']);
    expect([odd.getAll().admin, odd.get('nested').admin]).toEqual([undefined, undefined]);
  });
});

describe('writing', () => {
  const first = () => ({
    n: 1,
    big: 1n,
    list: [1, 2, 3],
    text: 'hello',
    map: new Map([
      ['a', 1],
      ['b', 2],
    ]),
  });
  const state = State.of<any>(first());

  it.each<[string, (s: State<any>) => State<any>, object]>([
    ['update', (s) => s.update({ n: 5, fresh: 'x' }), { n: 5, fresh: 'x' }],
    ['append', (s) => s.append({ list: [4], fresh: 1 }), { list: [1, 2, 3, [4]], fresh: [1] }],
    ['extend', (s) => s.extend({ list: [4, 5], fresh: [] }), { list: [1, 2, 3, 4, 5], fresh: [] }],
    ['increment', (s) => s.increment({ n: -3, big: 2n, fresh: 2 }), { n: -2, big: 3n, fresh: 2 }],
    ['merge', (s) => s.merge(State.of({ n: 0, fresh: null })), { n: 0, fresh: null }],
    ['splice on an array', (s) => s.splice('list', 1, 1, [8, 9]), { list: [1, 8, 9, 3] }],
    ['splice on a string', (s) => s.splice('text', 1, 3, 'ALL'), { text: 'hALLo' }],
    ['splice past the end', (s) => s.splice('text', 2, 99), { text: 'he' }],
    ['remove', (s) => s.remove('map', 'a').remove('map', 'nobody'), { map: new Map([['b', 2]]) }],
  ])('%s gives a new state and leaves the old', (_, write, changed) => {
    expect(write(state).getAll()).toEqual({ ...first(), ...changed });
    expect(state.getAll()).toEqual(first());
  });

  it('wipes by keep or by delete', () => {
    expect(state.wipe({ keep: ['n', 'absent'] }).keys()).toEqual(['n']);
    expect(state.wipe({ delete: ['n', 'big', 'absent'] }).keys()).toEqual(['list', 'text', 'map']);
  });

  it('puts a new id last, and leaves an existing one in place', () => {
    expect([...state.put('map', 'c', 3).put('map', 'a', 0).get('map')]).toEqual([
      ['a', 0],
      ['b', 2],
      ['c', 3],
    ]);
  });

  it('keeps two appends to one state apart', () => {
    const base = state.append({ list: 4 });
    const [left, right] = [base.append({ list: 'left' }), base.append({ list: 'right' })];
    expect([base, left, right].map((s) => s.get('list').slice(3))).toEqual([[4], [4, 'left'], [4, 'right']]);
  });

  it.each<[(s: State<any>) => unknown, RegExp]>([
    [(s) => s.append({ text: 'x' }), /"text": it holds a string, not an array/],
    [(s) => s.extend({ list: 'abc' as any }), /Pass an array/],
    [(s) => s.increment({ list: 1 }), /"list": it holds an array, not a number/],
    [(s) => s.increment({ big: 1 }), /it holds a bigint/],
    [(s) => s.increment({ n: NaN }), /finite number/],
    [(s) => s.increment({ n: '1' as any }), /by a string/],
    [(s) => s.put('list', 0, 1), /not a Map/],
    [(s) => s.put('absent', 0, 1), /the key is missing/],
    [(s) => s.put('map', {}, 1), /as the id/],
    [(s) => s.splice('text', 6, 0, 'x'), /from 0 to 5/],
    [(s) => s.splice('list', -1, 0), /from 0 to 3/],
    [(s) => s.splice('list', 0, 0, 'x'), /Pass an array/],
    [(s) => s.wipe({} as any), /either/],
    [(s) => s.update(new Map() as any), /object of keys/],
    [(s) => s.update(Promise.resolve({})), /instance of Promise/],
    [(s) => s.merge({} as any), /takes a State/],
  ])('refuses %s', (write, message) => {
    expect(() => write(state)).toThrow(StateError);
    expect(() => write(state)).toThrow(message);
  });
});
