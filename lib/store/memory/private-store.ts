import { MemoryStore } from './memory-store';

/** The store of one in-memory application. Nobody else can reach it, so its lease need never run out. */
export class PrivateStore extends MemoryStore {
  constructor() {
    super({ leaseMs: Infinity });
  }

  /** Reading the clock is a tenth of a simple step, and nothing here depends on it. */
  protected override now(): number {
    return 0;
  }
}
