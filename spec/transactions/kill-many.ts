// The long form of kills.spec.ts: npm run test:ledger -- [--kills 200] [--seed 1]
import { parseArgs } from 'node:util';
import { allocateAddress } from '../services/store-address';
import { DRIVER_NAMES, LEVELS } from './drivers';
import { killPayers } from './kill-payers';

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: { kills: { type: 'string', default: '200' }, seed: { type: 'string', default: '1' } },
  });
  const [kills, seed] = [Number(values.kills), Number(values.seed)];
  if (!Number.isInteger(kills) || kills < 1) throw new Error('--kills takes a whole number above 0.');
  for (const level of LEVELS) {
    const { address, remove } = allocateAddress('postgres');
    try {
      console.log(level, await killPayers(address, { level, drivers: DRIVER_NAMES, kills, seed }));
    } finally {
      await remove();
    }
  }
}

void main();
