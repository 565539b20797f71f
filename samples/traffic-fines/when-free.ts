import { setTimeout as sleep } from 'node:timers/promises';
import { ConflictError } from 'stategate';
import { LEASE_MS } from './database';

const PAUSE_MS = 50;
const MAX_TRIES = (5 * LEASE_MS) / PAUSE_MS;

/** Repeats a call while another replay holds the fine, for long enough to outlast the lease of a killed one. */
export async function whenFree<T>(call: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await call();
    } catch (error) {
      if (!(error instanceof ConflictError) || tries === MAX_TRIES) throw error;
      await sleep(PAUSE_MS);
    }
  }
}
