import assert from 'node:assert/strict';
import { counterTo, langGraphCounterTo } from '../counter.mjs';
import { perSecond, ratio } from '../meters.mjs';
import { withDatabaseFile, withGate, withLangGraph } from '../on-disk.mjs';

export const title = 'a counter loop that commits each step to SQLite';

const STEPS = 3000;

async function stategate(file, durability, database = file) {
  const Counter = counterTo(STEPS).toGraph('counter');
  const count = async (gate) => {
    const app = await gate.start(Counter, { id: 'bench' });
    return perSecond(STEPS, () => app.run());
  };
  const rate = await withGate(database, count, durability);
  const stored = await withGate(file, (gate) => gate.resume(Counter, 'bench'));
  assert.deepEqual([stored.state.get('counter'), stored.sequence], [STEPS, STEPS + 1]);
  return { 'steps/s': rate };
}

async function stategateOnPeersDriver(file) {
  const { default: Database } = await import('better-sqlite3');
  const database = new Database(file);
  try {
    return await stategate(file, 'normal', database);
  } finally {
    database.close();
  }
}

async function langGraph(file) {
  const builder = await langGraphCounterTo(STEPS);
  const rate = await withLangGraph(file, builder, async (graph, options) => {
    // Its tables are made on first use, which is not part of the loop.
    await graph.getState(options);
    return perSecond(STEPS, () => graph.invoke({ counter: 0 }, options));
  });
  const stored = await withLangGraph(file, builder, (graph, options) => graph.getState(options));
  assert.deepEqual([stored.values.counter, stored.metadata.step], [STEPS, STEPS]);
  return { 'steps/s': rate };
}

export const contenders = {
  Stategate: () => withDatabaseFile((file) => stategate(file, 'normal')),
  'LangGraph.js': () => withDatabaseFile(langGraph),
  'Stategate on better-sqlite3': () => withDatabaseFile(stategateOnPeersDriver),
  "Stategate, durability 'full'": () => withDatabaseFile((file) => stategate(file, 'full')),
};

export const targets = [
  {
    what: "speed, times LangGraph.js's",
    of: ratio('steps/s', 'Stategate', 'LangGraph.js'),
    atLeast: 8,
  },
];
