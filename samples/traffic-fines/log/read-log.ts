import { readBytes } from '../../common/csv/read-bytes';
import { decode } from './decode';
import type { LogEvent } from './log-event';
import { parseLog } from './parse-log';

/** The events of a CSV file, in its order. Throws `LogError` if the file cannot be read as a log. */
export async function readLog(path: string): Promise<LogEvent[]> {
  return parseLog(decode(await readBytes(path)));
}
