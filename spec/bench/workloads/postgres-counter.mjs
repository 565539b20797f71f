import assert from 'node:assert/strict';
import { counterTo } from '../counter.mjs';
import { perSecond } from '../meters.mjs';
import { withPostgres } from '../on-postgres.mjs';
import { fromRoot } from '../stategate.mjs';

export const title = 'counter loops that commit each step to PostgreSQL';
export const needs = ['STATEGATE_POSTGRES_URL'];

function count(applications, steps) {
  return withPostgres(async (store) => {
    const gate = new (fromRoot('stategate').Stategate)({ store });
    const Counter = counterTo(steps).toGraph('counter');
    const apps = await Promise.all(Array.from({ length: applications }, () => gate.start(Counter)));
    const rate = await perSecond(applications * steps, () => Promise.all(apps.map((app) => app.run())));
    for (const { id } of apps) assert.equal((await gate.resume(Counter, id)).state.get('counter'), steps);
    return { 'steps/s': rate };
  });
}

export const contenders = {
  'one application': () => count(1, 1000),
  'eight at once': () => count(8, 250),
};
