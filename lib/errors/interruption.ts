import { UsageError } from './mistakes';
import { AbortedError } from './running';
import { ConflictError, StoreError } from './storing';

/** A step cannot run with this gate's store or options. That is no fault of the action's, so it takes no `onError` route. */
export class SetupError extends UsageError {
  constructor(message: string, options?: { cause?: unknown }) {
    super('invalid_argument', message, options);
  }
}

/** Whether an error says that the call was cut short, which tells nothing about the action. */
export function isInterruption(error: unknown): boolean {
  return (
    error instanceof AbortedError ||
    error instanceof StoreError ||
    error instanceof SetupError ||
    (error instanceof ConflictError && error.code === 'lease_lost') ||
    (error instanceof UsageError && error.code === 'async_in_sync_call')
  );
}
