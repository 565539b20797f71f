import { FaultError, messageOf, RejectedError, type Rejection } from '../errors';
import { asJsonData } from '../support/json-data';
import { isRecord } from '../support/objects';

/** What is kept of a thrown error. */
export interface StoredError {
  readonly name: string;
  readonly message: string;
  /** A numeric code is given in its digits. */
  readonly code?: string;
  readonly cause?: StoredError;
}

/** A thrown error as records hold it: enough to route it, and to show it to a handler, in any process. */
export interface ErrorRecord {
  readonly name: string;
  readonly message: string;
  readonly code?: string | number | undefined;
  /** The names of its class and of those that it extends. Absent if that is only `Error`, and in format 1. */
  readonly classes?: readonly string[] | undefined;
  readonly cause?: ErrorRecord | undefined;
  /** Present for a `RejectedError`. */
  readonly rejection?: Rejection | undefined;
}

/** A chain of causes may be endless, or lead back to its start. */
const MAX_CAUSES = 5;

/** An error that was thrown in another process, or before a restart. Its classes are known by name only. */
class RestoredError extends Error {
  readonly code: string | number | undefined;
  readonly #record: ErrorRecord;

  constructor(record: ErrorRecord) {
    super(record.message, record.cause && { cause: restoreError(record.cause) });
    this.name = record.name;
    this.code = record.code;
    this.#record = record;
  }

  static recordOf(error: unknown): ErrorRecord | undefined {
    return error instanceof RestoredError ? error.#record : undefined;
  }
}

/** Keeps what identifies the error that user code threw. A stack would hold paths of the machine. */
export function recordError(thrown: unknown): ErrorRecord {
  return describe(thrown instanceof FaultError ? thrown.cause : thrown, MAX_CAUSES);
}

/** The nearest thing to the error that a record was made from. */
export function restoreError(record: ErrorRecord): Error {
  if (record.rejection === undefined) return new RestoredError(record);
  return new RejectedError(storedRejection(record.rejection));
}

/** `instanceof`, also for an error that {@link restoreError} made. */
export function isErrorOf(errorClass: abstract new (...args: never[]) => unknown, thrown: unknown): boolean {
  const record = RestoredError.recordOf(thrown);
  if (record === undefined) return thrown instanceof errorClass;
  if (record.classes !== undefined) return record.classes.includes(errorClass.name);
  return errorClass.name === 'Error' || errorClass.name === record.name;
}

/** A record as users see it. */
export function exposeError({ name, message, code, cause }: ErrorRecord): StoredError {
  return {
    name,
    message,
    ...(code !== undefined && { code: String(code) }),
    ...(cause !== undefined && { cause: exposeError(cause) }),
  };
}

/** Keeps the defined parts of a rejection, and few enough of its issues to fit any record. */
export function storedRejection({ code, message, filter, path, issues, details }: Rejection): Rejection {
  const plain = (parts: Rejection['path']): Rejection['path'] =>
    Array.from(parts ?? [], (part) => (Number.isFinite(part) ? part : String(part)));
  return {
    code: String(code),
    message: String(message),
    filter: String(filter),
    path: plain(path),
    ...(issues && {
      issues: issues.slice(0, 1000).map(({ path, rule, message }) => ({ path: plain(path), rule, message })),
    }),
    ...(details !== undefined && storedDetails(details)),
  };
}

/** A rejection that was not made by `reject` may hold anything. */
function storedDetails(details: unknown): Pick<Rejection, 'details'> {
  try {
    const data = asJsonData(details);
    return isRecord(data) ? { details: data } : {};
  } catch {
    return {};
  }
}

function describe(error: unknown, causes: number): ErrorRecord {
  const restored = RestoredError.recordOf(error);
  if (restored !== undefined) return restored;
  const { name, code, cause } = (error ?? {}) as { name?: unknown; code?: unknown; cause?: unknown };
  const classes = classNamesOf(error);
  return {
    // A subclass that sets no name of its own is still known by its class.
    name: (name === 'Error' && classes[0]) || (typeof name === 'string' ? name : 'Error'),
    message: messageOf(error).slice(0, 2000),
    code: typeof code === 'string' || Number.isFinite(code) ? (code as string | number) : undefined,
    classes: classes.join() === 'Error' && name === 'Error' ? undefined : classes,
    cause: cause === undefined || causes === 0 ? undefined : describe(cause, causes - 1),
    rejection: error instanceof RejectedError ? storedRejection(error.rejection) : undefined,
  };
}

function classNamesOf(error: unknown): string[] {
  if (typeof error !== 'object' || error === null) return [];
  const prototype = Object.getPrototypeOf(error) as { constructor?: { name?: unknown } } | null;
  const name = prototype?.constructor?.name;
  return typeof name !== 'string' || name === 'Object' ? [] : [name, ...classNamesOf(prototype)];
}
