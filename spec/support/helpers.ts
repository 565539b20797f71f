import { RejectedError, type Rejection } from 'stategate';

/** Fixed, so that a property test that fails does so every time. */
export const SEEDED = { seed: 20261220, numRuns: 200 };

/** What a call throws or rejects with. Fails if it succeeds. */
export async function failure(work: Promise<unknown> | (() => unknown)): Promise<any> {
  try {
    await (typeof work === 'function' ? work() : work);
  } catch (error) {
    return error;
  }
  throw new Error('Expected a failure, but the call succeeded.');
}

/** The rejection that a call ends in. */
export async function rejection(work: Promise<unknown> | (() => unknown)): Promise<Rejection> {
  const error = await failure(work);
  if (error instanceof RejectedError) return error.rejection;
  throw error;
}

/** A promise that the test settles. */
export function deferred<T = void>() {
  let resolve!: (value: T) => void;
  let reject!: (error: unknown) => void;
  const promise = new Promise<T>((yes, no) => ([resolve, reject] = [yes, no]));
  return { promise, resolve, reject };
}

export function pause(ms = 0): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}

export function recordingLogger() {
  const warnings: string[] = [];
  const errors: { message: string; error: any }[] = [];
  return {
    warnings,
    errors,
    warn: (message: string) => void warnings.push(message),
    error: (message: string, error: unknown) => void errors.push({ message, error }),
  };
}
