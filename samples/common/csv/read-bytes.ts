import { readFile } from 'node:fs/promises';
import { LogError } from './log-error';

const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file.',
  EISDIR: 'it is a folder, not a file.',
  EACCES: 'permission was denied.',
};

/** The content of a file. Throws `LogError` if it cannot be read. */
export function readBytes(path: string): Promise<Uint8Array> {
  return readFile(path).catch((cause: NodeJS.ErrnoException) => {
    throw new LogError(FILE_PROBLEMS[cause.code ?? ''] ?? cause.message, { cause });
  });
}
