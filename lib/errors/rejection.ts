import { StategateError } from './stategate-error';

/** The keys and indexes that lead to a part of a value. Empty means the whole. */
export type Path = readonly (string | number)[];

/** One broken rule of a DTO or schema. */
export interface InputIssue {
  readonly path: Path;
  /** The rule's name, such as `isInt` or `unknownField`. */
  readonly rule: string;
  readonly message: string;
}

/** Why an input was refused. */
export interface Rejection<Code extends string = string> {
  readonly code: Code;
  readonly message: string;
  /** The name of the filter, or of the input type, that refused. */
  readonly filter: string;
  /** The part of the input at fault. */
  readonly path: Path;
  /** Every broken rule, when `code` is `invalid_input`. */
  readonly issues?: readonly InputIssue[];
  /** What the filter gave `reject` for the caller's code to read, as JSON data. */
  readonly details?: Readonly<Record<string, unknown>>;
}

/** An input was refused and nothing changed. An action may throw one itself to refuse. */
export class RejectedError extends StategateError {
  override readonly name = 'RejectedError';
  readonly code = 'rejected';

  constructor(readonly rejection: Rejection) {
    const by = rejection.filter === '' ? '' : ` by ${rejection.filter}`;
    super(`Rejected${by} (${rejection.code}): ${rejection.message}`);
  }
}
