import { RejectedError } from 'stategate';
import type { ErrorName } from '../plan/specs';

class PaymentError extends Error {
  override name = 'PaymentError';
}

class Declined extends PaymentError {
  override name = 'Declined';
}

class Outage extends Error {
  override name = 'Outage';
}

/** The classes that `onError` transitions name. */
export const ERROR_CLASSES = { PaymentError, Declined, Outage, RejectedError };

/** An error whose class can be told from its message, which survives wrapping and storing. */
export function makeError(name: ErrorName): Error {
  return new ERROR_CLASSES[name](`<${name}>`);
}

/** The class of the error behind a message, if an action threw it. */
export function errorIn(message: string | undefined): ErrorName | undefined {
  return /<(\w+)>/.exec(message ?? '')?.[1] as ErrorName | undefined;
}
