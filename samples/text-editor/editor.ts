import { Stategate, type Timeline } from 'stategate';
import { type Draft, erase, insert } from './actions';

/** An editor in which one undo takes back one word. */
export function createEditor(text = ''): Timeline<Draft> {
  return new Stategate().timeline({ state: { text }, actions: [insert, erase], coalesce: true });
}

/** Types one key at a time, from a position or else at the end. */
export async function typeKeys(
  editor: Timeline<Draft>,
  keys: string,
  at = editor.state.get('text').length,
): Promise<void> {
  for (const key of keys) {
    await editor.apply(insert, { at, text: key });
    at += key.length;
  }
}
