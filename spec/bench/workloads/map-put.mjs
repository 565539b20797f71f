import assert from 'node:assert/strict';
import { perSecond, ratio } from '../meters.mjs';
import { fromRoot } from '../stategate.mjs';

export const title = 'putting into a large map: half new keys, half existing ones';

const usersUpTo = (size) => new Map(Array.from({ length: size }, (_, id) => [id, { id, visits: 0 }]));

/** Every 100 puts start from the first state again, so that the map keeps its size. */
async function timed(size, count, first, put, read) {
  let state = first;
  const idAt = (at) => (at % 2 === 0 ? (at * 7919) % size : size + at);
  const rate = await perSecond(count, () => {
    for (let at = 0; at < count; at++)
      state = put(at % 100 === 0 ? first : state, idAt(at), { id: idAt(at), visits: 1 });
  });
  assert.deepEqual(
    [read(state).get(idAt(count - 2)).visits, read(state).size > size, read(first).size],
    [1, true, size],
  );
  return { 'puts/s': rate };
}

function stategate(size) {
  const first = fromRoot('stategate').State.of({ users: usersUpTo(size) });
  return timed(
    size,
    100_000,
    first,
    (state, id, user) => state.put('users', id, user),
    (state) => state.get('users'),
  );
}

async function immer() {
  const { enableMapSet, freeze, produce } = await import('immer');
  enableMapSet();
  const put = (state, id, user) => produce(state, (draft) => void draft.users.set(id, user));
  return timed(100_000, 20, freeze({ users: usersUpTo(100_000) }, true), put, (state) => state.users);
}

export const contenders = {
  '1,000 entries': () => stategate(1000),
  '100,000 entries': () => stategate(100_000),
  'immer, 100,000 entries': immer,
};

export const targets = [
  {
    what: 'cost at 100,000, times that at 1,000',
    of: ratio('puts/s', '1,000 entries', '100,000 entries'),
    atMost: 10,
  },
];
