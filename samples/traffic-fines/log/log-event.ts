/** The columns that are read. Events apply in the order of the file, so timestamps are not among them. */
export const COLUMNS = {
  fineId: 'case:concept:name',
  activity: 'concept:name',
  amount: 'amount',
  expense: 'expense',
  paymentAmount: 'paymentAmount',
} as const;

/** One row of a log. Its cells are trimmed text, not yet checked. */
export interface LogEvent extends Readonly<Record<keyof typeof COLUMNS, string>> {
  /** The physical line on which the row starts, counted from 1. */
  readonly line: number;
}
