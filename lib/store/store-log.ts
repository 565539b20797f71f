// A store is made before the gate that has the logger, and `StateStore` has no method to hand one over.
import type { StateStore } from './state-store';

interface WarningLog {
  warn(message: string): void;
}

const logs = new WeakMap<StateStore, WarningLog>();

/** Sends a store's warnings to `log` from now on. */
export function logStoreTo(store: StateStore, log: WarningLog): void {
  logs.set(store, log);
}

/** Reports trouble that the store has dealt with itself, and that no caller may get to see. */
export function warnOfStore(store: StateStore, message: string): void {
  logs.get(store)?.warn(message);
}
