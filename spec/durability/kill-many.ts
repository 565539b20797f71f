// The long form of kills.spec.ts: npm run test:kills -- [--rounds 200] [--seed 1] [--store sqlite|postgres]
import { parseArgs } from 'node:util';
import { allocateAddress } from '../services/store-address';
import { killRounds } from './kill-rounds';

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: {
      rounds: { type: 'string', default: '200' },
      seed: { type: 'string', default: '1' },
      store: { type: 'string', multiple: true, default: ['sqlite', 'postgres'] },
    },
  });
  for (const kind of values.store) {
    if (kind !== 'sqlite' && kind !== 'postgres') throw new Error('--store takes sqlite or postgres.');
    const { address, remove } = allocateAddress(kind);
    try {
      console.log(kind, await killRounds(address, Number(values.rounds), Number(values.seed)));
    } finally {
      await remove();
    }
  }
}

void main();
