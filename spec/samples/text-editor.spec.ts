import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { command } from 'stategate';
import { matchers } from 'stategate/testing';
import { erase, insert } from '../../samples/text-editor/actions';
import { createEditor, typeKeys } from '../../samples/text-editor/editor';
import { loadMacro, saveMacro } from '../../samples/text-editor/macro-file';

expect.extend(matchers);

describe('the text-editor sample', () => {
  it('undoes and redoes typing a word at a time', async () => {
    const editor = createEditor();
    const texts: string[] = [];
    await typeKeys(editor, 'one 🐈  three');
    editor.subscribe(({ state }) => texts.push(state.get('text')));
    await editor.undo(Infinity);
    await editor.redo(Infinity);
    expect(texts).toEqual(['one 🐈  ', 'one ', '', 'one ', 'one 🐈  ', 'one 🐈  three']);
  });

  it('starts a new undo entry where the caret jumps', async () => {
    const editor = createEditor();
    await typeKeys(editor, 'do');
    await typeKeys(editor, 'un', 0);
    expect(editor.state.get('text')).toBe('undo');
    await editor.undo();
    expect(editor.state.get('text')).toBe('do');
  });

  it('brings back what was erased', async () => {
    const editor = createEditor('one two');
    expect((await editor.apply(erase, { at: 0, length: 4 })).state.get('text')).toBe('two');
    await editor.undo();
    expect(editor.state.get('text')).toBe('one two');
  });

  it('rejects an edit past the end', async () => {
    const editor = createEditor('one');
    await expect(editor.apply(insert, { at: 4, text: '!' })).rejects.toBeRejectedWith('past_end');
    await expect(editor.apply(erase, { at: 2, length: 2 })).rejects.toBeRejectedWith('past_end');
  });

  describe('a saved macro', () => {
    const words = [command(insert, { at: 0, text: 'Dear ' }), command(insert, { at: 5, text: 'Zoë, ' })];
    let directory: string;
    let path: string;

    beforeEach(async () => {
      directory = await mkdtemp(join(tmpdir(), 'stategate-macro-'));
      path = join(directory, 'greeting.json');
      const editor = createEditor();
      const recording = editor.record();
      await typeKeys(editor, 'Dear Bob');
      await editor.undo();
      await typeKeys(editor, 'Zoë, ');
      await saveMacro(path, recording.stop());
    });
    afterEach(() => rm(directory, { recursive: true }));

    it('holds words, without what was undone', async () => {
      expect((await loadMacro(path)).commands).toEqual(words);
    });

    it('plays in another editor as one undo step', async () => {
      const editor = createEditor('thanks');
      await editor.applyChain(await loadMacro(path));
      expect(editor.state.get('text')).toBe('Dear Zoë, thanks');
      await editor.undo();
      expect(editor.state.get('text')).toBe('thanks');
    });

    it('loads after it was saved again as UTF-16', async () => {
      await writeFile(path, `\uFEFF${await readFile(path, 'utf8')}`, 'utf16le');
      expect((await loadMacro(path)).commands).toEqual(words);
    });
  });
});
