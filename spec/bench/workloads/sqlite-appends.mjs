import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { megabytesOf, withDatabaseFile, withGate, withLangGraph } from '../on-disk.mjs';
import { fromRoot } from '../stategate.mjs';

export const title = 'the size of a SQLite file after 1,000 steps that each append 200 characters';
export const rounds = 1;

const ALL_TEXTS = Array.from({ length: 1000 }, (_, index) =>
  createHash('shake256', { outputLength: 100 }).update(String(index)).digest('hex'),
);

async function stategate(file, texts) {
  const { action, ApplicationBuilder, onRequest } = fromRoot('stategate');
  const add = action({ input: String, writes: ['log'] }, (state, text) => state.append({ log: text }));
  const Log = new ApplicationBuilder()
    .withState({ log: [] })
    .withActions({ add })
    .withTransitions(['add', 'add', onRequest()])
    .withEntrypoint('add')
    .toGraph('log');
  await withGate(file, async (gate) => {
    const app = await gate.start(Log, { id: 'bench' });
    for (const input of texts) await app.step({ action: 'add', input });
  });
  return () => withGate(file, async (gate) => (await gate.resume(Log, 'bench')).state.get('log'));
}

/** One run whose node takes the next text. An `invoke` for each text would save three checkpoints, not one. */
async function langGraph(file, texts) {
  const { Annotation, END, START, StateGraph } = await import('@langchain/langgraph');
  const log = Annotation({ reducer: (all, more) => all.concat(more), default: () => [] });
  const builder = new StateGraph(Annotation.Root({ log }))
    .addNode('add', (state) => ({ log: [texts[state.log.length]] }))
    .addEdge(START, 'add')
    .addConditionalEdges('add', (state) => (state.log.length < texts.length ? 'add' : END));
  await withLangGraph(file, builder, (graph, options) => graph.invoke({ log: [] }, options));
  return () =>
    withLangGraph(file, builder, async (graph, options) => (await graph.getState(options)).values.log);
}

/** `write` stores the texts, closes the file, and gives a function that reads them back. */
function sizeAfter(write, { warmUp }) {
  const texts = warmUp ? ALL_TEXTS.slice(0, 10) : ALL_TEXTS;
  return withDatabaseFile(async (file) => {
    const readBack = await write(file, texts);
    const megabytes = megabytesOf(file);
    assert.deepEqual([...(await readBack())], texts);
    return { MB: megabytes };
  });
}

export const contenders = {
  Stategate: (run) => sizeAfter(stategate, run),
  'LangGraph.js': (run) => sizeAfter(langGraph, run),
};

export const targets = [{ what: 'megabytes on disk', of: (results) => results.Stategate.MB, atMost: 1.5 }];
