import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { action, Chain, command, MergeResult, Stategate, unchecked } from 'stategate';
import { dataFile, describeWith } from '../support/environment';
import { heapGrowth } from '../support/heap';

type Patch = [at: number, remove: number, insert: string];

const edit: any = action(
  {
    name: 'edit',
    input: unchecked<Patch>(),
    writes: ['text'],
    // An edit that falls within the text which the one before inserted becomes part of it.
    merge(previous, { input: [at, remove, insert] }) {
      const [start, removed, typed] = previous.input as Patch;
      if (at < start || at + remove > start + typed.length) return MergeResult.unmergeable;
      const text = typed.slice(0, at - start) + insert + typed.slice(at - start + remove);
      return text === '' && removed === 0
        ? MergeResult.cancelsOut
        : MergeResult.merged(command(edit, [start, removed, text]));
    },
  },
  (state, [at, remove, insert]) => state.splice('text', at, remove, insert),
);

describeWith('STATEGATE_DATA', 'a real editing trace', () => {
  const trace = JSON.parse(gunzipSync(readFileSync(dataFile('editing-trace.json.gz'))).toString());
  const patches: Patch[] = trace.txns.flatMap((txn) => txn.patches);
  const open = (coalesce = false) =>
    new Stategate().timeline({ state: { text: trace.startContent }, historyLimit: Infinity, coalesce });

  it.each([false, true])(
    'replays, undoes to the empty text and redoes to the end (coalescing: %p)',
    async (coalesce) => {
      const timeline = open(coalesce);
      for (const patch of patches) await timeline.apply(edit, patch);
      expect(timeline.state.get('text')).toBe(trace.endContent);
      await timeline.undo(Infinity);
      expect(timeline.state.get('text')).toBe('');
      await timeline.redo(Infinity);
      expect(timeline.state.get('text')).toBe(trace.endContent);
    },
  );

  it('gives the same text as a compressed chain', async () => {
    const chain = new Chain(patches.map((patch) => command(edit, patch))).compress();
    expect(chain.commands.length).toBeLessThan(patches.length / 2);
    expect((await open().applyChain(chain)).state.get('text')).toBe(trace.endContent);
  });
});

it('keeps the removed text in history, not the versions that it was cut from', async () => {
  const timeline = new Stategate().timeline({ state: { text: 'abcdefg'.repeat(50_000) } });
  const growth = await heapGrowth(async () => {
    for (let at = 0; at < 200; at++) await timeline.apply(edit, [at, 50, '']);
  });
  expect(timeline.undoEntries()).toHaveLength(400);
  expect(growth).toBeLessThan(5);
});
