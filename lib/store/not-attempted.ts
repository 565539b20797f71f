import { StoreError } from '../errors';

/** A store gave up before it sent anything to its database, so the outcome of the write is not in doubt. */
export class NotAttemptedError extends StoreError {}
