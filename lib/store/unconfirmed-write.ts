import { StoreError } from '../errors';

/** A write that can be read back, and may still be lost. Finding it in the store therefore settles nothing. */
export class UnconfirmedWriteError extends StoreError {
  constructor(message: string) {
    super(message, { mayBeStored: true });
  }
}
