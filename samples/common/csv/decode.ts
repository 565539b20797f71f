import { LogError } from './log-error';

/** A file's text, without a byte-order mark and with `\n` for every line ending. It guesses no code page. */
export function decode(bytes: Uint8Array): string {
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, '\n');
  // The decoder puts U+FFFD for bytes that it cannot read, and NUL is a sign of a binary file.
  const unreadable = text.search(/[\0\uFFFD]/);
  if (unreadable === -1) return text;
  const line = text.slice(0, unreadable).split('\n').length;
  throw new LogError(`line ${line} is not UTF-8 or UTF-16 text. Save the file as CSV, encoded in UTF-8.`);
}

/** UTF-16 shows in its byte-order mark, or else in the zero byte of the header's first letter. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || first === 0) return 'utf-16be';
  return 'utf-8';
}
