import { UsageError } from './mistakes';
import { AbortedError } from './running';
import { ConflictError, StoreError } from './storing';

/** Whether an error says that the call was cut short, which tells nothing about the action. */
export function isInterruption(error: unknown): boolean {
  return (
    error instanceof AbortedError ||
    error instanceof StoreError ||
    (error instanceof ConflictError && error.code === 'lease_lost') ||
    (error instanceof UsageError && error.code === 'async_in_sync_call')
  );
}
