import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { counterTo } from '../counter.mjs';
import { perSecond } from '../meters.mjs';
import { withPostgres } from '../on-postgres.mjs';
import { fromRoot } from '../stategate.mjs';

export const title = 'workers that finish applications of five steps, from Redis and PostgreSQL';
export const needs = ['STATEGATE_POSTGRES_URL', 'STATEGATE_REDIS_URL'];
export const rounds = 3;

const COUNTS = 4;

function drain(processes, { warmUp }) {
  const applications = warmUp ? 50 : 1000;
  return withPostgres(async (store, schema) => {
    const gate = new (fromRoot('stategate').Stategate)({ store });
    const Counter = counterTo(COUNTS).toGraph('counter');
    await Promise.all(Array.from({ length: applications }, () => gate.start(Counter)));
    const workers = Array.from({ length: processes }, () =>
      fork(new URL('../worker-process.mjs', import.meta.url), [schema, COUNTS]),
    );
    try {
      await Promise.all(workers.map((worker) => once(worker, 'message')));
      const rate = await perSecond(applications, async () => {
        for (const worker of workers) worker.send('start');
        for (
          let polls = 0;
          (await gate.list({ status: 'ready', limit: 1 })).items.length > 0;
          await sleep(50)
        )
          assert.ok(++polls < 2400, 'The workers stalled.');
      });
      const { items } = await gate.list({ status: 'done', limit: 1000 });
      assert.deepEqual(
        items.map(({ sequence }) => sequence),
        Array(applications).fill(COUNTS + 1),
      );
      return { 'applications/s': rate, 'steps/s': rate * (COUNTS + 1) };
    } finally {
      await Promise.all(workers.map((worker) => (worker.disconnect(), once(worker, 'exit'))));
    }
  });
}

export const contenders = {
  'one process': (round) => drain(1, round),
  'two processes': (round) => drain(2, round),
};
