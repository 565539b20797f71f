import assert from 'node:assert/strict';
import { counterTo, langGraphCounterTo } from '../counter.mjs';
import { perSecond, ratio } from '../meters.mjs';

export const title = 'a counter loop in memory';

const STEPS = 500_000;

async function timed(steps, count) {
  let counted;
  const rate = await perSecond(steps, async () => (counted = await count()));
  assert.equal(counted, steps);
  return { 'steps/s': rate };
}

function stategate(method) {
  const app = counterTo(STEPS).build();
  return timed(STEPS, async () => (await app[method]()).state.get('counter'));
}

async function xstate() {
  const { assign, createActor, createMachine } = await import('xstate');
  const count = {
    guard: ({ context }) => context.counter < STEPS,
    actions: assign({ counter: ({ context }) => context.counter + 1 }),
  };
  const actor = createActor(createMachine({ context: { counter: 0 }, on: { count } })).start();
  return timed(STEPS, () => {
    for (let step = 0; step < STEPS; step++) actor.send({ type: 'count' });
    return actor.getSnapshot().context.counter;
  });
}

async function langGraph() {
  const graph = (await langGraphCounterTo(2000)).compile();
  return timed(2000, async () => (await graph.invoke({ counter: 0 }, { recursionLimit: 3000 })).counter);
}

function reducer() {
  const reduce = (state, event) =>
    event.type === 'count' ? { ...state, counter: state.counter + 1 } : state;
  return timed(STEPS, () => {
    let state = { counter: 0 };
    while (state.counter < STEPS) state = reduce(state, { type: 'count' });
    return state.counter;
  });
}

export const contenders = {
  runSync: () => stategate('runSync'),
  run: () => stategate('run'),
  XState: xstate,
  'LangGraph.js': langGraph,
  'a hand-written reducer': reducer,
};

export const targets = [
  { what: "runSync, times XState's speed", of: ratio('steps/s', 'runSync', 'XState'), atLeast: 3 },
  { what: "run, times XState's speed", of: ratio('steps/s', 'run', 'XState'), atLeast: 1.5 },
];
