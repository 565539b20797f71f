import { fingerprint } from '../action/attempt';
import { IdempotencyError, RejectedError } from '../errors';
import type { Journal } from '../journal/journal';
import { readAt } from '../journal/read';
import { decodeEntry } from '../records/encoding';
import type { Answer, Draft, Entry } from '../records/entry';
import { hiddenContentOf } from '../state/hidden-content';
import type { State } from '../state/state';
import { type Task, wait } from '../support/task';

/** What a call asks for. A repeat must ask for the same. */
export interface Request {
  /** Sealed. */
  readonly parts: readonly unknown[];
  /** The inputs as they were given, whose instances may hold more than `parts` shows. */
  readonly inputs?: readonly unknown[];
  /** The same request under names that its action once had, or has now. */
  aliases?(): readonly (readonly unknown[])[];
}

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
  /** Hashed, so that it can be stored whatever it holds. A child is given this as its own key. */
  readonly key: string;
  private request = '';

  constructor(
    private readonly journal: Journal,
    key: string,
  ) {
    this.key = fingerprint(key);
  }

  /** Looks for an earlier call that got something done, which must have had the same request. Throws its rejection again. */
  *recall(asked: Request): Task<Earlier | undefined> {
    const { journal } = this;
    const { parts, inputs = [] } = asked;
    const hidden = inputs.map(hiddenContentOf);
    const extra = hidden.some(Boolean) ? [hidden.map((content) => content?.values)] : [];
    this.request = fingerprint(journal.nonce, ...parts, ...extra);
    const entry = yield* this.find(journal.id, this.key);
    const taken = entry && (yield* this.follow(entry));
    if (entry === undefined || taken === undefined) return undefined;

    const { request, steps, answer } = entry.call!;
    const matches = (other: readonly unknown[]): boolean =>
      request === fingerprint(journal.nonce, ...other, ...extra) ||
      // Format 1 compared only what the journal records.
      (entry.legacyKeys === '' && request === fingerprint(journal.nonce, ...other));
    if (request !== this.request && ![parts, ...(asked.aliases?.() ?? [])].some(matches))
      throw new IdempotencyError();
    const opaque = hidden.find((content) => content?.opaque !== undefined)?.opaque;
    if (opaque !== undefined) throw cannotCompare(opaque);
    if (taken.rejection !== undefined) throw new RejectedError(taken.rejection);
    if (answer === undefined) return { steps, entry };
    const state =
      entry.sequence === journal.sequence
        ? journal.state
        : journal.migrate(yield* readAt(journal.store, journal.key, entry.sequence));
    return { steps, entry, answer: { ...answer, state } };
  }

  /** Marks an entry that comes before the call's input is handed to a child. */
  markForwarding(entry: Draft, child: string): void {
    entry.call = { key: this.key, request: this.request, steps: 0, forwardedTo: child };
  }

  /** Marks an entry that takes back the request of this call. */
  markWithdrawn(entry: Draft): void {
    entry.call = { key: this.key, request: this.request, steps: 0, withdrawn: true };
  }

  /** Marks an entry as the call's, after `steps` steps. With an `answer`, the same write records that the call is over. */
  mark(entry: Draft, steps: number, answer?: Answer): void {
    entry.call = { key: this.key, request: this.request, steps, answer };
  }

  private *find(id: string, key: string): Task<Entry | undefined> {
    const stored = yield* wait(this.journal.store.findCall({ tenant: this.journal.tenant, id }, key));
    if (stored === undefined) return undefined;
    const entry = decodeEntry(stored, { id, anyClass: id !== this.journal.id });
    if (entry.call === undefined) throw new IdempotencyError();
    return entry;
  }

  /** Follows input that was handed on, to the entry that used or rejected it. Undefined if no child did. */
  private *follow(first: Entry): Task<Entry | undefined> {
    let { forwardedTo } = first.call!;
    let entry: Entry | undefined = first;
    for (let { key } = this; forwardedTo !== undefined; forwardedTo = entry?.call!.forwardedTo) {
      key = fingerprint(key);
      entry = yield* this.find(forwardedTo, key);
    }
    return entry?.call!.withdrawn === true ? undefined : entry;
  }
}

function cannotCompare(className: string): IdempotencyError {
  return new IdempotencyError(
    `This idempotency key was already used, and the inputs cannot be compared: ${className} hides its data in #private fields. Give it getters or toJSON().`,
  );
}
