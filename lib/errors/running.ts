import { messageOf, StategateError } from './stategate-error';

/** Your code threw: an action, a filter, a condition or a constructor. `cause` is what it threw. */
export class FaultError extends StategateError {
  override readonly name = 'FaultError';
  readonly code = 'fault';

  constructor(culprit: string, cause: unknown) {
    super(`${culprit} threw: ${messageOf(cause)}`, { cause });
  }
}

/** Wraps what user code threw, unless it already is one of ours. */
export function asFault(culprit: string, thrown: unknown): StategateError {
  return thrown instanceof StategateError ? thrown : new FaultError(culprit, thrown);
}

/** The call's signal fired. The step under way was not committed. */
export class AbortedError extends StategateError {
  override readonly name = 'AbortedError';
  readonly code = 'aborted';

  constructor(cause: unknown) {
    super(`The call was aborted, and its current step was not committed: ${messageOf(cause)}`, { cause });
  }
}

/** `execute()` was called twice, or after the state had moved on. */
export class StaleValidationError extends StategateError {
  override readonly name = 'StaleValidationError';
  readonly code = 'stale_validation';

  constructor() {
    super('This validation was already used, or the state has changed since. Call validate() again.');
  }
}

/** The action that a caller named is not open at the application's position. */
export class ActionNotAvailableError extends StategateError {
  override readonly name = 'ActionNotAvailableError';
  readonly code = 'action_not_available';

  constructor(
    readonly action: string | null,
    readonly available: readonly string[],
  ) {
    const what =
      action === null
        ? 'No action is waiting for input'
        : `Action ${JSON.stringify(action)} is not available`;
    const names = available.map((name) => JSON.stringify(name)).join(', ');
    super(`${what} now. ${names === '' ? 'Nothing can be asked for.' : `Ask for one of: ${names}.`}`);
  }
}

/** An effect that could not be taken back. */
export interface Uncompensated {
  readonly action: string;
  /** The command's place in its chain, from 0. */
  readonly index: number;
  readonly error: unknown;
}

/** Effects could not be taken back, during an undo or after a chain failed. The state is as it was. */
export class CompensationError extends StategateError {
  override readonly name = 'CompensationError';
  readonly code = 'compensation_failed';

  constructor(
    situation: string,
    readonly uncompensated: readonly Uncompensated[],
    cause: unknown,
  ) {
    const list = uncompensated.map(({ action, error }) => `${JSON.stringify(action)} (${messageOf(error)})`);
    super(`${situation} These effects could not be compensated: ${list.join(', ')}.`, { cause });
  }
}

/** A try at an action took longer than its `timeout`. Whatever it returns later is dropped. */
export class TimeoutError extends StategateError {
  override readonly name = 'TimeoutError';
  readonly code = 'timeout';

  constructor(
    readonly action: string,
    ms: number,
  ) {
    super(
      `Action ${JSON.stringify(action)} took longer than its timeout of ${ms} ms, and was not committed.`,
    );
  }
}
