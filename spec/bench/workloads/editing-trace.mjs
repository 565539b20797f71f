import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { heapMegabytes, perSecond, ratio } from '../meters.mjs';
import { fromRoot } from '../stategate.mjs';

export const title = 'apply every edit of a real trace, undo all, redo all';
export const needs = ['STATEGATE_DATA'];
export const measuresHeap = true;

const splice = (text, { at, remove, insert }) => text.slice(0, at) + insert + text.slice(at + remove);

/** `open` gives an editor. Its heap is what it keeps alive once every edit is in its history. */
async function exercise({ warmUp, heap }, open) {
  const trace = JSON.parse(
    gunzipSync(readFileSync(join(process.env.STATEGATE_DATA, 'editing-trace.json.gz'))),
  );
  const all = trace.txns.flatMap(({ patches }) =>
    patches.map(([at, remove, insert]) => ({ at, remove, insert })),
  );
  const edits = warmUp ? all.slice(0, 3000) : all;
  const end = warmUp ? edits.reduce(splice, trace.startContent) : trace.endContent;

  const before = heap && heapMegabytes();
  const editor = open(trace.startContent);
  let operations = edits.length;
  const perRun = await perSecond(1, async () => {
    await editor.applyAll(edits);
    assert.equal(editor.text(), end);
    operations += await editor.undoAll();
    assert.equal(editor.text(), trace.startContent);
    operations += await editor.redoAll();
  });
  const kept = heap && heapMegabytes() - before;
  // These uses also keep the trace and the editor alive until the heap has been read.
  assert.equal(editor.text(), end);
  assert.ok(trace.txns.length <= all.length);
  return heap ? { 'MB of heap': kept } : { 'operations/s': operations * perRun };
}

const { IsInt, IsString, Min } = fromRoot('class-validator');
class Edit {}
for (const field of ['at', 'remove']) for (const rule of [IsInt(), Min(0)]) rule(Edit.prototype, field);
IsString()(Edit.prototype, 'insert');

function stategateEditor(text) {
  const { action, Stategate } = fromRoot('stategate');
  const edit = action({ input: Edit, writes: ['text'] }, (state, { at, remove, insert }) =>
    state.splice('text', at, remove, insert),
  );
  const timeline = new Stategate().timeline({ state: { text }, historyLimit: Infinity });
  return {
    text: () => timeline.state.get('text'),
    async applyAll(edits) {
      for (const input of edits) await timeline.apply(edit, input);
    },
    async undoAll() {
      let count = 0;
      while (timeline.canUndo) count += await timeline.undo();
      return count;
    },
    async redoAll() {
      let count = 0;
      while (timeline.canRedo) count += await timeline.redo();
      return count;
    },
  };
}

async function reduxEditor() {
  const { legacy_createStore: createStore } = await import('redux');
  const { default: undoable, ActionCreators } = await import('redux-undo').then((m) =>
    m.default.default ? m.default : m,
  );
  return (first) => {
    const store = createStore(
      undoable((text = first, event) => (event.type === 'edit' ? splice(text, event.edit) : text)),
    );
    const drain = (side, event) => {
      let count = 0;
      for (; store.getState()[side].length > 0; count++) store.dispatch(event());
      return count;
    };
    return {
      text: () => store.getState().present,
      applyAll: (edits) => edits.forEach((edit) => store.dispatch({ type: 'edit', edit })),
      undoAll: () => drain('past', ActionCreators.undo),
      redoAll: () => drain('future', ActionCreators.redo),
    };
  };
}

export const contenders = {
  Stategate: (run) => exercise(run, stategateEditor),
  'redux-undo': async (run) => exercise(run, await reduxEditor()),
};

export const targets = [
  { what: "speed, times redux-undo's", of: ratio('operations/s', 'Stategate', 'redux-undo'), atLeast: 50 },
  {
    what: "heap, as a share of redux-undo's",
    of: ratio('MB of heap', 'Stategate', 'redux-undo'),
    atMost: 0.1,
  },
];
