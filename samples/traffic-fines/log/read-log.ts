import { readFile } from 'node:fs/promises';
import { decode } from './decode';
import { LogError } from './log-error';
import type { LogEvent } from './log-event';
import { parseLog } from './parse-log';

const FILE_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file.',
  EISDIR: 'it is a folder, not a file.',
  EACCES: 'permission was denied.',
};

/** The events of a CSV file, in its order. Throws `LogError` if the file cannot be read as a log. */
export async function readLog(path: string): Promise<LogEvent[]> {
  const bytes = await readFile(path).catch((cause: NodeJS.ErrnoException) => {
    throw new LogError(FILE_PROBLEMS[cause.code ?? ''] ?? cause.message, { cause });
  });
  return parseLog(decode(bytes));
}
