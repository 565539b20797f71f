import assert from 'node:assert/strict';
import { statSync } from 'node:fs';
import { counterTo } from '../counter.mjs';
import { perSecond, ratio } from '../meters.mjs';
import { withDatabaseFile, withGate } from '../on-disk.mjs';
import { fromRoot } from '../stategate.mjs';

export const title = 'ten times the steps, or the appends of 200 characters';

function appenderTo(limit) {
  const { action, ApplicationBuilder, expr } = fromRoot('stategate');
  const append = action({ writes: ['log'] }, (state, _, { sequence }) =>
    state.append({ log: String(sequence).padEnd(200, '.') }),
  );
  return new ApplicationBuilder()
    .withState({ log: [] })
    .withActions({ append, done: action({}, (state) => state) })
    .withTransitions(['append', 'append', expr(`log.length < ${limit}`)], ['append', 'done'])
    .withEntrypoint('append');
}

async function timedRun(app, steps) {
  const ms = 1000 / (await perSecond(1, () => app.run()));
  assert.equal(app.state.get('counter') ?? app.state.get('log').length, steps);
  return { ms };
}

const inMemory = (builderTo, steps) => timedRun(builderTo(steps).build(), steps);
const onSqlite = (builderTo, steps) =>
  withDatabaseFile(async (file) => {
    const { ms } = await withGate(
      file,
      async (gate) => timedRun(await gate.start(builderTo(steps).toGraph('g')), steps),
      'normal',
    );
    return { ms, MB: statSync(file).size / 1e6 };
  });

const CASES = [
  ['steps in memory', inMemory, counterTo, 100_000, ['ms']],
  ['appends in memory', inMemory, appenderTo, 50_000, ['ms']],
  ['steps on SQLite', onSqlite, counterTo, 1000, ['ms', 'MB']],
  ['appends on SQLite', onSqlite, appenderTo, 1000, ['ms', 'MB']],
];
const nameOf = (what, steps) => `${steps.toLocaleString('en')} ${what}`;

export const contenders = Object.fromEntries(
  CASES.flatMap(([what, run, builderTo, few]) =>
    [few, few * 10].map((steps) => [nameOf(what, steps), () => run(builderTo, steps)]),
  ),
);

export const targets = CASES.flatMap(([what, , , few, metrics]) =>
  metrics.map((metric) => ({
    what: `${what}, times the ${metric === 'ms' ? 'time' : 'bytes'}`,
    of: ratio(metric, nameOf(what, few * 10), nameOf(what, few)),
    atMost: metric === 'ms' ? 15 : 12,
  })),
);
