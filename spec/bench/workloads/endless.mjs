import assert from 'node:assert/strict';
import { counterTo } from '../counter.mjs';
import { heapMegabytes } from '../meters.mjs';

export const title = 'the heap of an endless loop over ten million steps';
export const rounds = 1;

async function loop(method, { warmUp }) {
  const app = counterTo(Number.MAX_SAFE_INTEGER).build();
  const heaps = [];
  const millions = warmUp ? 1 : 10;
  while (heaps.length < millions) {
    await app[method]({ maxSteps: 1_000_000 });
    heaps.push(heapMegabytes());
  }
  assert.equal(app.state.get('counter'), millions * 1_000_000);
  return { 'MB after one million': heaps[0], 'MB at most': Math.max(...heaps) };
}

export const contenders = { runSync: (round) => loop('runSync', round), run: (round) => loop('run', round) };

export const targets = Object.keys(contenders).map((name) => ({
  what: `${name}, growth in MB`,
  of: ({ [name]: heap }) => heap['MB at most'] - heap['MB after one million'],
  atMost: 1,
}));
