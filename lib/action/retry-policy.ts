import {
  AccessError,
  asFault,
  DefinitionError,
  FaultError,
  isInterruption,
  RejectedError,
  StateError,
  UsageError,
} from '../errors';
import { isRecord } from '../support/objects';

/** How an action that throws, or times out, is tried again. A rejection never is. */
export interface RetryPolicy {
  /** How many tries in all, the first included. */
  readonly attempts: number;
  /** The wait before the second try. 100 by default. */
  readonly delayMs?: number;
  /** Each later wait is this many times the one before. 2 by default. */
  readonly factor?: number;
  /** The longest wait. 30,000 by default. */
  readonly maxDelayMs?: number;
  /** Shortens each wait by a random share of up to this, from 0 (the default) to 1. */
  readonly jitter?: number;
  /** Says whether what was thrown is worth another try. Everything is by default. */
  readonly when?: (error: unknown) => boolean;
}

const within = (min: number, max: number) => (value: unknown) =>
  typeof value === 'number' && value >= min && value <= max;
const FIELDS = new Map<string, (value: unknown) => boolean>([
  ['attempts', (value) => within(1, Infinity)(value) && Math.floor(value as number) === value],
  ['delayMs', within(0, Number.MAX_VALUE)],
  ['factor', within(1, Number.MAX_VALUE)],
  ['maxDelayMs', within(0, Number.MAX_VALUE)],
  ['jitter', within(0, 1)],
  ['when', (value) => typeof value === 'function'],
]);

/** Whether a `retry` option is well formed. */
export function isRetryPolicy(policy: unknown): boolean {
  if (!isRecord(policy) || policy.attempts === undefined) return false;
  return Object.entries(policy).every(
    ([field, value]) => value === undefined || FIELDS.get(field)?.(value) === true,
  );
}

/** How long to wait after try number `tries` failed, or undefined if there is to be no other. */
export function retryDelay(policy: RetryPolicy, tries: number, error: unknown): number | undefined {
  const { attempts, delayMs = 100, factor = 2, maxDelayMs = 30_000, jitter = 0, when } = policy;
  const wouldRecur = [RejectedError, AccessError, StateError, UsageError, DefinitionError].some(
    (type) => error instanceof type,
  );
  if (tries >= attempts || wouldRecur || isInterruption(error)) return undefined;
  try {
    if (when !== undefined && !when(error instanceof FaultError ? error.cause : error)) return undefined;
  } catch (thrown) {
    throw asFault('retry.when', thrown);
  }
  return delayMs === 0
    ? 0
    : Math.round(Math.min(delayMs * factor ** (tries - 1), maxDelayMs) * (1 - jitter * Math.random()));
}
