import { createHash } from 'node:crypto';

/** The items in a random order, with a fifth of them twice. One seed always gives one order. */
export function shuffleWithRepeats<T>(items: readonly T[], seed: string): T[] {
  const repeats = shuffle(items, `repeats ${seed}`).slice(0, Math.round(items.length / 5));
  return shuffle([...items, ...repeats], seed);
}

function shuffle<T>(items: readonly T[], seed: string): T[] {
  return items
    .map((item, index) => ({
      item,
      rank: createHash('sha256').update(`${seed} ${index}`).digest().readUIntBE(0, 6),
    }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ item }) => item);
}
