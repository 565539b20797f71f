// The long form of workers.spec.ts: npm run test:loans -- [--kills 20] [--seed 1] [--queue redis|postgres]
import assert from 'node:assert/strict';
import { parseArgs } from 'node:util';
import { readLog } from '../../../samples/loans/log';
import { dataFile } from '../../support/environment';
import { LARGE_AND_OPEN, WHOLE_LOG } from './expected';
import { runWithKills } from './killed-workers';

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: {
      kills: { type: 'string', default: '20' },
      seed: { type: 'string', default: '1' },
      queue: { type: 'string', default: 'redis' },
    },
  });
  const { queue: backend } = values;
  const kills = Number(values.kills);
  if (!Number.isInteger(kills) || kills < 0) throw new Error('--kills takes a whole number.');
  if (backend !== 'redis' && backend !== 'postgres') throw new Error('--queue takes redis or postgres.');
  if (!process.env.STATEGATE_DATA) throw new Error('Set STATEGATE_DATA to the folder that has loans.csv.');
  const events = await readLog(dataFile('loans.csv'));
  for (const seed of [undefined, values.seed]) {
    const report = await runWithKills(events, { backend, kills, seed });
    console.log(seed === undefined ? 'in order' : `shuffled with seed ${seed}`, report);
    assert.deepEqual(report.totals, WHOLE_LOG);
    assert.equal(report.largeAndOpen, LARGE_AND_OPEN);
    assert.equal(report.waiting, 0);
  }
}

void main();
