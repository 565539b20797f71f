import { parseTable } from '../../common/csv/parse-table';
import { COLUMNS, type LogEvent, TIMESTAMP_COLUMN } from './log-event';

/** The events in a log's text, as `decode` gives it. Throws `LogError` rather than misread a column. */
export function parseLog(text: string): LogEvent[] {
  return parseTable(text, Object.values(COLUMNS)).map(({ line, cell }) => ({
    line,
    timestamp: cell(TIMESTAMP_COLUMN) || undefined,
    fineId: cell(COLUMNS.fineId),
    activity: cell(COLUMNS.activity),
    amount: cell(COLUMNS.amount),
    expense: cell(COLUMNS.expense),
    paymentAmount: cell(COLUMNS.paymentAmount),
  }));
}
