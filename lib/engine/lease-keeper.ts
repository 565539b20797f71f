import { ConflictError } from '../errors';
import type { LeaseHolder } from '../journal/lease';
import { drive } from '../support/task';

const LONGEST_GAP_MS = 60_000;

/** What a keeper tells. */
interface Holder {
  abort(reason: Error): void;
  logFailure(what: string, error: unknown): void;
}

/** Renews a lease in the background. If it cannot, it aborts the call at the moment when the lease could end. */
export class LeaseKeeper {
  private readonly ms: number;
  /** How much of the lease passes before it is renewed. */
  private readonly gapMs: number;
  private timer: NodeJS.Timeout | undefined;
  private isFailing = false;

  constructor(
    private readonly lease: LeaseHolder,
    private readonly holder: Holder,
  ) {
    this.ms = lease.ms;
    this.gapMs = Math.min(this.ms / 3, LONGEST_GAP_MS);
    this.lookIn(this.msToRenewal);
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  private get msToRenewal(): number {
    return this.lease.endsAt - this.ms + this.gapMs - performance.now();
  }

  private lookIn(ms: number): void {
    this.timer = setTimeout(() => this.look(), Math.max(Math.ceil(ms), 1)).unref();
  }

  private look(): void {
    const { lease } = this;
    // The call may take it again, as after a reply that was lost.
    if (!lease.isHeld || lease.isLocked) return this.lookIn(this.gapMs / 2);
    if (lease.mayHaveEnded) {
      this.lookIn(this.gapMs);
      return this.holder.abort(new ConflictError('lease_lost', lease.current.id));
    }
    if (this.msToRenewal > 0) return this.lookIn(this.msToRenewal);
    // The next try does not wait for this one, whose connection may have gone silent.
    this.lookIn(Math.min(this.gapMs / 2, lease.endsAt - performance.now()));
    void this.renew();
  }

  private async renew(): Promise<void> {
    const { lease } = this;
    const { current } = lease;
    try {
      await drive(lease.renew());
      this.isFailing = false;
    } catch (error) {
      // The answer may be about a lease that this call has given up since.
      if (!lease.isHeld || lease.isLocked || lease.current !== current) return;
      if (error instanceof ConflictError) this.holder.abort(error);
      else if (!this.isFailing) this.holder.logFailure('Could not renew the lease on', error);
      this.isFailing = true;
    }
  }
}
