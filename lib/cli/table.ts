import { printable } from './text';

/** One long cell should not push the rest of every row off the screen. */
const WIDEST_COLUMN = 72;

/** Aligns rows that arrive a page at a time. A column only ever widens, so pages line up where they can. */
export class Table {
  private readonly widths: number[] = [];

  /** The lines for these rows. */
  format(rows: readonly (readonly string[])[]): string[] {
    // Escaped before measuring, since an escape is wider than its character.
    const escaped = rows.map((row) => row.map(printable));
    for (const row of escaped)
      for (const [column, { length }] of row.entries())
        this.widths[column] = Math.max(this.widths[column] ?? 0, Math.min(length, WIDEST_COLUMN));
    return escaped.map((row) =>
      row
        .map((cell, column) => cell.padEnd(this.widths[column] ?? 0))
        .join('  ')
        .trimEnd(),
    );
  }
}
