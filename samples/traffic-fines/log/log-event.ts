/** The columns that a log must have. */
export const COLUMNS = {
  fineId: 'case:concept:name',
  activity: 'concept:name',
  amount: 'amount',
  expense: 'expense',
  paymentAmount: 'paymentAmount',
} as const;

/** An optional column. It only tells events apart: they apply in the order of the file. */
export const TIMESTAMP_COLUMN = 'time:timestamp';

/** One row of a log. Its cells are trimmed text, not yet checked. */
export interface LogEvent extends Readonly<Record<keyof typeof COLUMNS, string>> {
  /** The physical line on which the row starts, counted from 1. */
  readonly line: number;
  /** Undefined if the log gives none. */
  readonly timestamp: string | undefined;
}
