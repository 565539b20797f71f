import { action, State, Stategate } from 'stategate';

it('gives a fallback only for what is absent or undefined', () => {
  const state = State.of<any>({ zero: 0, none: null, unset: undefined });
  expect(['zero', 'none', 'unset', 'absent'].map((key) => state.get(key, 7))).toEqual([0, null, 7, 7]);
});

it('compares by content, in any order', () => {
  const key = { id: 1 };
  const make = (order: <T>(items: T[]) => T[], last: unknown = 2) =>
    State.of(
      Object.fromEntries(
        order<[string, unknown]>([
          [
            'map',
            new Map(
              order<[unknown, unknown]>([
                [NaN, 0],
                [key, new Date(0)],
                ['b', last],
              ]),
            ),
          ],
          ['set', new Set(order<unknown>([1, key]))],
        ]),
      ),
    );
  const state = make((items) => items);
  expect(state.equals(make((items) => items.reverse()))).toBe(true);
  const others = [
    make((items) => items, 3),
    state.update({ more: undefined }),
    state.wipe({ delete: ['set'] }),
    {},
  ];
  expect(others.map((other) => state.equals(other as State))).toEqual([false, false, false, false]);
  expect(State.of({ a: undefined }).equals(State.of({ b: undefined }))).toBe(false);
});

it('shows an action only the values that it may read', async () => {
  const peek = action({ reads: ['b'] }, (state) => ({
    result: [state.values(), state.equals(State.of({ b: 2 }))],
    state,
  }));
  expect((await new Stategate().timeline({ state: { a: 1, b: 2 } }).apply(peek)).result).toEqual([[2], true]);
});

it('keeps the entries of maps and sets in JSON, at any depth', () => {
  const state = State.of({
    users: new Map([[1, { tags: new Set(['vip']) }]]),
    pairs: new Map<unknown, string>([
      [1, 'number'],
      ['1', 'text'],
    ]),
  });
  const json = {
    users: { 1: { tags: ['vip'] } },
    pairs: [
      [1, 'number'],
      ['1', 'text'],
    ],
  };
  for (const whole of [state, state.getAll()]) expect(JSON.parse(JSON.stringify(whole))).toEqual(json);
  expect(state.toJSON().users.get(1)).toBeDefined();
});
