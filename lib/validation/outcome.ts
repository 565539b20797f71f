import { messageOf, type Path, type Rejection, UsageError } from '../errors';
import { requireOptions } from '../support/arguments';
import { asJsonData } from '../support/json-data';
import { isRecord } from '../support/objects';

/** A passed check, and what it produced. */
export interface Accepted<T> {
  readonly ok: true;
  readonly value: T;
}

/** A failed check, and why. */
export interface Rejected<Code extends string = string> {
  readonly ok: false;
  readonly error: Rejection<Code>;
}

/** What a check gives: a value or a rejection. */
export type Outcome<T, Code extends string = string> = Accepted<T> | Rejected<Code>;

/** Passes a filter, handing `value` to whatever comes next. */
export function ok(): Accepted<undefined>;
export function ok<T>(value: T): Accepted<T>;
export function ok(value?: unknown): Accepted<unknown> {
  return { ok: true, value };
}

/** Fails a filter. `path` points into the filter's own input; the chain adds the rest, and the filter's name. */
export function reject<const Code extends string>(code: Code, message: string, path?: Path): Rejected<Code>;
/** The same, with `details` for the caller's code to read. They are copied as JSON data, as a store or HTTP gives them. */
export function reject<const Code extends string>(
  code: Code,
  message: string,
  options: { readonly path?: Path; readonly details?: object },
): Rejected<Code>;
export function reject(code: string, message: string, more: unknown = []): Rejected {
  if (!isRecord(more)) return { ok: false, error: { code, message, filter: '', path: more as Path } };
  requireOptions('reject()', more, ['path', 'details']);
  const error = { code, message, filter: '', path: (more.path ?? []) as Path };
  return {
    ok: false,
    error: more.details === undefined ? error : { ...error, details: copyDetails(more.details) },
  };
}

function copyDetails(details: unknown): Rejection['details'] {
  let problem = 'they are not an object';
  try {
    const data = asJsonData(details);
    if (isRecord(data)) return data;
  } catch (error) {
    problem = messageOf(error);
  }
  throw new UsageError('invalid_argument', `reject() takes \`details\` that JSON can hold, but ${problem}`);
}

/** The same rejection, seen from the value that holds its input at `path`. */
export function nestUnder(path: Path, { error }: Rejected): Rejected {
  return { ok: false, error: { ...error, path: [...path, ...error.path] } };
}
