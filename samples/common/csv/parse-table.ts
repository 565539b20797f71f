import { CsvError, parse } from 'csv-parse/sync';
import { LogError } from './log-error';
import { plainName } from './names';

const DELIMITERS = [',', ';', '\t', '|'];

interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

/** One row of a log. Its cells are trimmed text, not yet checked. */
export interface TableRow {
  /** The physical line on which the row starts, counted from 1. */
  readonly line: number;
  /** Empty for a column that the log lacks. */
  readonly cell: (column: string) => string;
}

/** The rows in a log's text, as `decode` gives it. Throws `LogError` rather than misread a column. */
export function parseTable(text: string, required: readonly string[]): TableRow[] {
  const lines = text.split('\n');
  const { index, delimiter } = findHeader(lines, required);
  const [header, ...rows] = parseRows(lines.slice(index).join('\n'), delimiter, index + 1);
  const names = header?.cells.map(plainName) ?? [];
  requireColumns(names, required, index + 1);

  return rows.map(({ line, cells }) => {
    if (cells.length !== names.length) {
      throw new LogError(
        `line ${line} has ${cells.length} fields, but the header has ${names.length}. ` +
          `Complete or remove the row, and quote any value that holds "${delimiter}".`,
      );
    }
    return { line, cell: (column) => cells[names.indexOf(plainName(column))] ?? '' };
  });
}

/**
 * Looks past any title, for the first line that names the most columns. The header shows the delimiter, since no
 * column's name holds one.
 */
function findHeader(
  lines: readonly string[],
  required: readonly string[],
): { index: number; delimiter: string } {
  const wanted = required.map(plainName);
  let best = { index: 0, delimiter: '', found: 0 };
  for (const [index, line] of lines.entries()) {
    for (const delimiter of DELIMITERS) {
      const names = line.replaceAll('"', '').split(delimiter).map(plainName);
      const found = names.length > 1 ? wanted.filter((name) => names.includes(name)).length : 0;
      if (found > best.found) best = { index, delimiter, found };
    }
    if (best.found === wanted.length) break;
  }
  if (best.found > 0) return best;
  throw new LogError(
    `no header was found. A log needs these columns, separated by commas, semicolons or tabs: ` +
      `${required.join(', ')}.`,
  );
}

function requireColumns(names: readonly string[], required: readonly string[], line: number): void {
  const problems = required.flatMap((column) => {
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
