import { decode } from '../common/csv/decode';
import { parseTable } from '../common/csv/parse-table';
import { readBytes } from '../common/csv/read-bytes';

/** One row of a log. Its cells are trimmed text, not yet checked. */
export interface LogEvent {
  /** The physical line on which the row starts, counted from 1. */
  readonly line: number;
  readonly loanId: string;
  readonly activity: string;
  readonly amount: string;
  /** Empty if the log has no such column. */
  readonly time: string;
}

/** An event that changed nothing, and why. */
export interface Unused {
  readonly event: LogEvent;
  readonly reason: { readonly code: string; readonly message: string };
}

/** The events in a log's text. Throws `LogError` rather than misread a column. */
export function parseLog(text: string): LogEvent[] {
  return parseTable(text, ['case', 'activity', 'amount']).map(({ line, cell }) => ({
    line,
    loanId: cell('case'),
    activity: cell('activity'),
    amount: cell('amount'),
    time: cell('time'),
  }));
}

/** The events of a CSV file, in its order. */
export async function readLog(path: string): Promise<LogEvent[]> {
  return parseLog(decode(await readBytes(path)));
}
