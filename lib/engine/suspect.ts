import type { LeaseHolder } from '../journal/lease';
import { drive } from '../support/task';

/** How far a step is kept from others, whose deaths it would share: not at all, from others like it, or from all. */
export enum Isolation {
  None,
  FromSuspects,
  FromAll,
}

/**
 * An application whose last runner vanished in the middle of a step, perhaps because of that step. A process that
 * dies cannot count, so while the step may be running the store already holds the next higher count.
 */
export class Suspect {
  private count: number;
  /** Undefined if a write has failed. */
  private stored: number | undefined;
  private isOver = false;
  private writing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly lease: LeaseHolder,
    private readonly limit: number,
  ) {
    this.count = this.stored = lease.takeovers;
  }

  /** Its last try decides, so nothing else may be to blame then. */
  get isolation(): Isolation {
    if (this.count > 0 && this.count + 1 >= this.limit) return Isolation.FromAll;
    return this.count >= 2 ? Isolation.FromSuspects : Isolation.None;
  }

  /** Says whether a death from now on counts. One write at a time, or they could arrive out of order. */
  setRunning(isRunning: boolean): Promise<void> {
    const written = this.writing.then(() => this.write(isRunning && !this.isOver));
    this.writing = written.catch(() => undefined);
    return written;
  }

  /** Notes that it has got further, by a commit of its own, which resets the store's count, or by one of a child's. */
  clear(isOwnCommit: boolean): void {
    const wasSuspected = this.count > 0;
    this.count = 0;
    if (isOwnCommit) this.stored = 0;
    else if (wasSuspected) this.setRunning(false).catch(() => undefined);
  }

  /** Takes back the death that did not come. Never rejects. */
  async end(): Promise<void> {
    this.isOver = true;
    await this.setRunning(false).catch(() => undefined);
  }

  private async write(isRunning: boolean): Promise<void> {
    const count = isRunning && this.count > 0 ? this.count + 1 : this.count;
    if (count === this.stored || !this.lease.isHeld) return;
    this.stored = undefined;
    await drive(this.lease.renew(count));
    this.stored = count;
  }
}
