import type { Path, Rejection } from '../errors';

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
export function reject<const Code extends string>(
  code: Code,
  message: string,
  path: Path = [],
): Rejected<Code> {
  return { ok: false, error: { code, message, filter: '', path } };
}

/** The same rejection, seen from the value that holds its input at `path`. */
export function nestUnder(path: Path, { error }: Rejected): Rejected {
  return { ok: false, error: { ...error, path: [...path, ...error.path] } };
}
