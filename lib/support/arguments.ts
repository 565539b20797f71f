import { LimitError, UsageError } from '../errors';
import { LONGEST_TIMEOUT } from './clock';
import { isRecord } from './objects';
import { describeType, quote, suggest } from './text';

/** Returns a whole number of at least `min`, or `Infinity`, and refuses anything else. */
export function requireCount(name: string, value: unknown, min = 0): number {
  if (typeof value === 'number' && value >= min && (Number.isSafeInteger(value) || value === Infinity))
    return value;
  const got = typeof value === 'number' ? String(value) : describeType(value);
  throw new UsageError('invalid_argument', `${name} must be a whole number of ${min} or more, not ${got}.`);
}

/** {@link requireCount} for milliseconds, cut down to the longest that a timer can wait. */
export function requireWaitMs(name: string, value: unknown, min = 0): number {
  return Math.min(requireCount(name, value, min), LONGEST_TIMEOUT);
}

/** Refuses options that are not an object, or that have a key outside `known`, which is usually a typo. */
export function requireOptions(owner: string, options: unknown, known: readonly string[]): void {
  if (!isRecord(options))
    throw new UsageError(
      'invalid_argument',
      `${owner} takes an object of options, not ${describeType(options)}.`,
    );
  for (const key in options) {
    if (!known.includes(key))
      throw new UsageError(
        'invalid_argument',
        `${owner} has no option ${quote(key)}.${suggest(key, known, 2) || ` It takes: ${known.join(', ')}.`}`,
      );
  }
}

/** Whether every database can keep the text as it is: no NUL, and no half of a surrogate pair. */
export function isStorableText(text: string): boolean {
  return !/[\0\p{Surrogate}]/u.test(text);
}

/** Returns text that can serve as a key in any store, and refuses anything else. */
export function requireIdentifier(name: string, value: unknown, maxLength: number): string {
  if (typeof value !== 'string' || value === '' || (value.length <= maxLength && !isStorableText(value))) {
    throw new UsageError(
      'invalid_argument',
      `${name} must be a string that is not empty, without NUL or lone surrogates.`,
    );
  }
  if (value.length > maxLength)
    throw new LimitError(
      `${name} is longer than ${maxLength} characters. Shorten it, or raise limits.idLength.`,
    );
  return value;
}

/** Refuses what is not an `AbortSignal`, such as its controller. */
export function requireSignal(signal: AbortSignal | undefined): AbortSignal | undefined {
  if (signal === undefined || typeof signal?.addEventListener === 'function') return signal;
  throw new UsageError('invalid_argument', '`signal` must be an AbortSignal, such as controller.signal.');
}
