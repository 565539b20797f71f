import { randomUUID } from 'node:crypto';
import { ConflictError } from '../errors';
import { PrivateStore } from '../store/memory/private-store';
import type { ApplicationKey, Grant, Lease, StateStore } from '../store/state-store';
import { drive, isThenable, type MaybePromise, type Task, wait } from '../support/task';

/**
 * One runner's hold on one application. Each time it takes the lease it does so as a new owner, so an append or a
 * release that arrives late, from a hold that was given up, can never act on a later one.
 */
export class LeaseHolder {
  /** Tells this runner from others. */
  readonly runner = randomUUID();
  /** The latest lease, which may have ended. */
  current: Lease;
  /** How long the lease lasts without renewal; 0 while it is not held. */
  ms = 0;
  /** By `performance.now()`: the lease lasts at least until then, since it is counted from when it was asked for. */
  endsAt = Infinity;
  /** How many runners have vanished since the last entry, as the store said when this one took the lease. */
  takeovers = 0;
  /** Whether the store had anything pending in the inbox then. */
  hasMessages = false;
  /** Whether a transaction holds the application, so that the lease needs no renewal and cannot end. */
  isLocked = false;
  private askedAt = 0;
  /** Whether the store may still count {@link current} as live, as when a reply was lost. */
  mayBeLive = false;
  private count = 0;
  private readonly isPrivate: boolean;

  constructor(
    public store: StateStore,
    { tenant, id }: ApplicationKey,
  ) {
    this.current = { tenant, id, owner: this.runner };
    this.isPrivate = store instanceof PrivateStore;
  }

  get isHeld(): boolean {
    return this.ms !== 0;
  }

  /** Whether so much time has passed that only the store can tell if the lease is live. */
  get mayHaveEnded(): boolean {
    return this.endsAt !== Infinity && !this.isLocked && performance.now() >= this.endsAt;
  }

  /** Takes the lease, or throws `ConflictError`. */
  acquire(): MaybePromise<Grant> {
    // Otherwise this runner would have to wait for its own earlier lease to run out.
    if (this.mayBeLive) return drive(this.replace());
    this.newOwner();
    const grant = this.store.acquire(this.current);
    if (!isThenable(grant)) return this.granted(grant);
    return grant.then(
      (stored) => this.granted(stored),
      (error: unknown) => {
        this.mayBeLive = !(error instanceof ConflictError);
        throw error;
      },
    );
  }

  /** Takes the lease anew, and keeps it only if nobody has written since entry `sequence`. Gives whether it did. */
  *regain(nonce: string, sequence: number): Task<boolean> {
    try {
      const stored = yield* wait(this.acquire());
      if (stored.nonce === nonce && stored.sequence === sequence) return true;
      yield* this.release();
    } catch {
      // Whoever needs the lease finds that it is not held.
    }
    return false;
  }

  /** Follows a transaction that has held the application. If that took long and stored nothing, the lease is taken anew. */
  *unlock(nonce: string, sequence: number): Task<void> {
    try {
      if (this.isHeld && this.endsAt - performance.now() < this.ms / 2) yield* this.renew();
    } catch (error) {
      if (error instanceof ConflictError) yield* this.regain(nonce, sequence);
    } finally {
      this.isLocked = false;
    }
  }

  /** Extends the lease, and throws `ConflictError` unless it is certain to be live on return. */
  *confirm(): Task<void> {
    if (this.ms === Infinity) return;
    if (this.isHeld) yield* this.renew();
    // A reply that took longer than the lease says nothing about the present.
    if (!this.isHeld || this.mayHaveEnded) throw new ConflictError('lease_lost', this.current.id);
  }

  /** Extends the lease. With `takeovers`, it also stores that count. */
  *renew(takeovers?: number): Task<void> {
    const { store, current, ms } = this;
    const asked = performance.now();
    yield* wait(takeovers === undefined ? store.renew(current) : store.setTakeovers!(current, takeovers));
    if (current === this.current) this.endsAt = Math.max(this.endsAt, asked + ms);
  }

  /** Notes that a write is being sent which extends the lease. */
  asking(): void {
    if (!this.isPrivate) this.askedAt = performance.now();
  }

  /** Notes that the store has taken an entry. */
  appended(isReleased: boolean): void {
    this.takeovers = 0;
    if (isReleased) {
      this.ms = 0;
      this.mayBeLive = false;
    } else if (!this.isPrivate) this.endsAt = Math.max(this.endsAt, this.askedAt + this.ms);
  }

  *release(): Task<void> {
    this.ms = 0;
    yield* wait(this.store.release(this.current));
    this.mayBeLive = false;
  }

  /** Releases the lease if it may be held, and never throws: a lease that stays runs out by itself. */
  *letGo(): Task<void> {
    try {
      if (this.mayBeLive) yield* this.release();
    } catch {
      // The caller's own outcome matters more.
    }
  }

  /** Begins a hold that the store is about to be asked for, and gives its owner. */
  newOwner(): string {
    const { tenant, id } = this.current;
    // Nothing can reach a private store late.
    if (!this.isPrivate) this.current = { tenant, id, owner: `${this.runner}/${++this.count}` };
    this.asking();
    return this.current.owner;
  }

  /** Notes that the store has given the lease to the latest owner. */
  granted(grant: Grant): Grant {
    this.ms = grant.leaseMs;
    this.endsAt = this.askedAt + grant.leaseMs;
    this.takeovers = grant.takeovers ?? 0;
    this.hasMessages = grant.hasMessages === true;
    this.mayBeLive = true;
    return grant;
  }

  private *replace(): Task<Grant> {
    yield* this.release();
    return yield* wait(this.acquire());
  }
}
