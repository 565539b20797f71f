import { fingerprint } from '../action/attempt';
import { IdempotencyError, RejectedError } from '../errors';
import type { State } from '../state/state';
import type { Answer, CallMark, Entry } from '../records/entry';
import { decodeEntry } from '../records/encoding';
import { type Task, wait } from '../support/task';
import type { Journal } from '../journal/journal';
import { readAt } from '../journal/read';

/** What an earlier call with the same idempotency key got done. */
export interface Earlier {
  readonly steps: number;
  /** Its last entry. */
  readonly entry: Entry;
  /** Present if it finished, along with the state that it left. */
  readonly answer?: Answer & { readonly state: State };
}

/** A call with an idempotency key. It marks its entries, so that a repeat finds how far it got. */
export class IdempotentCall {
  /** Hashed, so that it can be stored whatever it holds. */
  readonly key: string;
  private request = '';

  constructor(
    private readonly journal: Journal,
    key: string,
  ) {
    this.key = fingerprint(key);
  }

  /** Looks for an earlier call, which must have asked for the same sealed `request`. Throws its rejection again. */
  *recall(...request: unknown[]): Task<Earlier | undefined> {
    const { store, lease, nonce } = this.journal;
    this.request = fingerprint(nonce, ...request);
    const stored = yield* wait(store.findCall(lease, this.key));
    const entry = stored && decodeEntry(stored, lease);
    if (entry === undefined) return undefined;
    if (entry.call?.request !== this.request) throw new IdempotencyError();
    if (entry.rejection !== undefined) throw new RejectedError(entry.rejection);
    const { steps, answer } = entry.call;
    if (answer === undefined) return { steps, entry };
    const state =
      entry.sequence === this.journal.sequence
        ? this.journal.state
        : this.journal.model.migrate(lease.id, yield* readAt(store, lease, entry.sequence));
    return { steps, entry, answer: { ...answer, state } };
  }

  /** Marks an entry that comes before the call's input is handed to a child. */
  markForwarding(entry: Entry, forwardedAt: string): void {
    (entry as { call?: CallMark }).call = { key: this.key, request: this.request, steps: 0, forwardedAt };
  }

  /** Marks an entry as the call's, after `steps` steps. With an `answer`, the same write records that the call is over. */
  mark(entry: Entry, steps: number, answer?: Answer): void {
    (entry as { call?: CallMark }).call = { key: this.key, request: this.request, steps, answer };
  }
}
