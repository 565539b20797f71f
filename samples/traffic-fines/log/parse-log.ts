import { CsvError, parse } from 'csv-parse/sync';
import { LogError } from './log-error';
import { COLUMNS, type LogEvent, TIMESTAMP_COLUMN } from './log-event';
import { plainName } from './names';

const DELIMITERS = [',', ';', '\t', '|'];

interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

/** The events in a log's text, as `decode` gives it. Throws `LogError` rather than misread a column. */
export function parseLog(text: string): LogEvent[] {
  const lines = text.split('\n');
  const { index, delimiter } = findHeader(lines);
  const [header, ...rows] = parseRows(lines.slice(index).join('\n'), delimiter, index + 1);
  const names = header?.cells.map(plainName) ?? [];
  requireColumns(names, index + 1);

  return rows.map(({ line, cells }) => {
    if (cells.length !== names.length) {
      throw new LogError(
        `line ${line} has ${cells.length} fields, but the header has ${names.length}. ` +
          `Complete or remove the row, and quote any value that holds "${delimiter}".`,
      );
    }
    const cell = (column: string): string => cells[names.indexOf(plainName(column))] ?? '';
    return {
      line,
      timestamp: cell(TIMESTAMP_COLUMN) || undefined,
      fineId: cell(COLUMNS.fineId),
      activity: cell(COLUMNS.activity),
      amount: cell(COLUMNS.amount),
      expense: cell(COLUMNS.expense),
      paymentAmount: cell(COLUMNS.paymentAmount),
    };
  });
}

/** Looks past any title. The header shows the delimiter, since no column's name holds one. */
function findHeader(lines: readonly string[]): { index: number; delimiter: string } {
  for (const [index, line] of lines.entries()) {
    const delimiter = DELIMITERS.find((candidate) => line.includes(candidate));
    if (delimiter !== undefined && plainName(line).includes(COLUMNS.activity)) return { index, delimiter };
  }
  throw new LogError(
    `no header was found. A log needs these columns, separated by commas, semicolons or tabs: ` +
      `${Object.values(COLUMNS).join(', ')}.`,
  );
}

function requireColumns(names: readonly string[], line: number): void {
  const problems = Object.values(COLUMNS).flatMap((column) => {
    const count = names.filter((name) => name === plainName(column)).length;
    if (count === 1) return [];
    return count === 0 ? `lacks the column "${column}"` : `repeats the column "${column}"`;
  });
  if (problems.length > 0) throw new LogError(`the header on line ${line} ${problems.join(' and ')}.`);
}

/** The rows that are not empty. */
function parseRows(text: string, delimiter: string, firstLine: number): Row[] {
  const rows: Row[] = [];
  let line = firstLine;
  const keep = (record: string[], { lines }: { lines: number }): null => {
    const cells = record.map((cell) => cell.trim());
    if (cells.some((cell) => cell !== '')) rows.push({ line, cells });
    // The parser counts to where a row ends, and a quoted cell may span lines.
    line = firstLine + lines;
    return null;
  };
  try {
    parse(text, { delimiter, trim: true, relax_column_count: true, on_record: keep });
  } catch (cause) {
    if (!(cause instanceof CsvError)) throw cause;
    throw new LogError(`line ${line} is not valid CSV (${cause.code}). Check its quotation marks.`, {
      cause,
    });
  }
  return rows;
}
