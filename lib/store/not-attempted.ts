import { StoreError } from '../errors';

/** A store sent nothing to its database, or heard that it was cancelled, so the outcome of a write is not in doubt. */
export class NotAttemptedError extends StoreError {}
