import { readFile, writeFile } from 'node:fs/promises';
import { Chain } from 'stategate';
import { erase, insert } from './actions';

/** Saves a macro with its keystrokes merged into words. */
export async function saveMacro(path: string, macro: Chain): Promise<void> {
  await writeFile(path, JSON.stringify(macro.compress(), null, 2));
}

/** Loads a macro. It passes the bytes, not text, so that a file saved again as UTF-16 loads too. */
export async function loadMacro(path: string): Promise<Chain> {
  return Chain.fromJSON(await readFile(path), [insert, erase]);
}
